import { ParameterError } from './definition.js';

const BYTE_PREFIXES = 'kmgtp';

const SECONDS_PER_UNIT: Readonly<Record<string, number>> = {
  '': 1,
  ms: 0.001,
  s: 1,
  m: 60,
  h: 3600,
  d: 86_400,
  w: 604_800,
  y: 31_536_000,
};

/** Requests reach this through bans, so no digit or blank may be able to match in two places. */
const QUANTITY = /^([-+]?(?:\d+(?:\.\d*)?|\.\d+))(?!\d)\s*(\S*)$/;

/** Reads `80k`, `1.5GB` or `512`. Throws `ParameterError`. */
export function parseBytes(text: string): number {
  const [, number, unit = ''] = QUANTITY.exec(text.trim()) ?? [];
  if (text.trim() === '') throw new ParameterError('Missing number');
  if (number === undefined || Number(number) < 0) throw new ParameterError('Invalid number');
  if (unit === '%') throw new ParameterError('Absolute number required');
  const [match, prefix] = /^([kmgtp])?b?$/.exec(unit.toLowerCase()) ?? [];
  if (match === undefined)
    throw new ParameterError('Unknown BYTES unit of measurement ([KMGTP][B])');
  if (prefix === undefined && !Number.isInteger(Number(number))) {
    throw new ParameterError('Fractional BYTES not allowed');
  }
  const scale = prefix === undefined ? 1 : 1024 ** (BYTE_PREFIXES.indexOf(prefix) + 1);
  return Math.floor(Number(number) * scale);
}

/** The shortest exact spelling, in quarters of a unit at the finest. */
export function formatBytes(bytes: number): string {
  if (bytes === 0 || bytes % 256 !== 0) return `${bytes}b`;
  let scaled = bytes;
  for (const prefix of 'kMGTP') {
    if (scaled % 1024 !== 0) return `${(scaled / 1024).toFixed(2)}${prefix}`;
    scaled /= 1024;
    if (scaled % 256 !== 0) return `${scaled}${prefix}`;
  }
  return `${bytes}b`;
}

/** Reads `5`, `500ms` or `1h` as seconds. Undefined if the text is no duration. */
export function parseSeconds(text: string): number | undefined {
  const [, number, unit = ''] = QUANTITY.exec(text.trim()) ?? [];
  const scale = Object.hasOwn(SECONDS_PER_UNIT, unit) ? SECONDS_PER_UNIT[unit] : undefined;
  return number === undefined || scale === undefined ? undefined : Number(number) * scale;
}
