/** Numbers in text, as RFC 8941 limits them: 15 digits, or 12 and 3 decimals. */
import { bytesUnit, DURATION_UNITS } from '../../../facts/tables/vcl-types.js';

export interface Numeral {
  readonly value: number;
  /** What follows the number, without the blanks around it. */
  readonly rest: string;
}

/** Gives the reason if the text does not start with a number. Decimals past the third are cut. */
export function readNumeral(text: string): Numeral | string {
  const parts = /^[ \t]*(-?)(\d*)(?:[ \t]*(\.)(\d*))?[ \t]*/.exec(text) ?? [''];
  const [matched, sign, whole, point, decimals = ''] = parts;
  if (!whole && !decimals) return 'Invalid number';
  if (whole.length > (point ? 12 : 15)) return 'Too many digits';
  const value = Number(`${sign}${whole}.${decimals.slice(0, 3)}`);
  return { value, rest: text.slice(matched.length).trimEnd() };
}

export function parseDuration(text: string): number | undefined {
  const numeral = readNumeral(text);
  if (typeof numeral === 'string') return undefined;
  const unit = DURATION_UNITS.get(numeral.rest);
  return unit && numeral.value * unit;
}

export function parseBytes(text: string): number | undefined {
  const numeral = readNumeral(text);
  // A size has no sign, and digits on both sides of its point.
  if (typeof numeral === 'string' || /-|\.(?!\d)|^[ \t]*\./.test(text)) return undefined;
  const unit = bytesUnit(numeral.rest);
  if (unit === undefined || (unit === 1 && !Number.isInteger(numeral.value))) return undefined;
  const bytes = Math.floor(numeral.value * unit);
  return bytes < 2 ** 63 ? bytes : undefined;
}

/** Halves go away from zero, as in C. */
export function round(value: number): number {
  return Math.sign(value) * Math.round(Math.abs(value));
}
