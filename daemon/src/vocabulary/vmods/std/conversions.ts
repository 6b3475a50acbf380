import { parseDate } from '../../../protocols/http/date.js';
import { LARGEST_INT, LARGEST_REAL } from '../../../facts/tables/vcl-types.js';
import type { VclContext, VmodFunction } from '../../../transaction/modules/vmod.js';
import { toAddress } from './addresses.js';
import { parseBytes, parseDuration, readNumeral, round } from './numbers.js';

/** A number, nothing if the conversion failed, or the reason why it failed. */
type Converted = number | string | undefined;
type Quantity = number | boolean | undefined;

/** All conversions take a string or exactly one quantity, and may have a fallback. */
function conversion(
  name: string,
  fromText: (text: string, context: VclContext) => Converted,
  fromQuantity: (value: number) => Converted,
): Pick<VmodFunction, 'call' | 'unsetIsNull'> {
  function call(
    context: VclContext,
    text: string | null | undefined,
    fallback: number | undefined,
    ...quantities: Quantity[]
  ): number {
    const given = quantities.filter((quantity) => quantity !== undefined);
    const count = given.length + (text === undefined ? 0 : 1);
    if (count !== 1)
      context.fail(`std.${name}: ${count > 1 ? 'too many' : 'not enough'} arguments`);
    let result: Converted;
    if (text === undefined) result = fromQuantity(Number(given[0]));
    else if (text !== null) result = fromText(text, context);
    if (typeof result === 'number') return result;
    return fallback ?? context.fail(`std.${name}: conversion failed${result ? `: ${result}` : ''}`);
  }
  return { call, unsetIsNull: true };
}

function parseReal(text: string): Converted {
  const numeral = readNumeral(text);
  if (typeof numeral === 'string') return numeral;
  return numeral.rest === '' ? numeral.value : undefined;
}

function parseBoundedReal(text: string): Converted {
  const value = parseReal(text);
  return typeof value === 'number' ? (toReal(value) ?? 'Too many digits') : value;
}

function parseInteger(text: string): Converted {
  const value = parseReal(text);
  return typeof value !== 'number' ? value : Number.isInteger(value) ? value + 0 : undefined;
}

function parseTime(text: string, { services }: VclContext): Converted {
  const date = parseDate(text, services.parameters.feature.http_date_postel);
  const seconds = parseReal(text);
  // To Varnish, the time 0 means that there is none.
  return date || (typeof seconds === 'number' && seconds > 0 ? seconds : undefined);
}

function toInteger(value: number): number | undefined {
  return Math.abs(value) < LARGEST_INT + 1 ? Math.trunc(value) + 0 : undefined;
}

function toReal(value: number): number | undefined {
  return Math.abs(value) <= LARGEST_REAL ? value : undefined;
}

export const CONVERSIONS: readonly VmodFunction[] = [
  {
    signature: 'DURATION duration([STRING s], [DURATION fallback], [REAL real], [INT integer])',
    help: 'A duration from text such as `1.5h`, or from seconds. With no fallback, bad input fails.',
    ...conversion('duration', parseDuration, (seconds) => seconds),
  },
  {
    signature: 'BYTES bytes([STRING s], [BYTES fallback], [REAL real], [INT integer])',
    help: 'A size from text such as `10k`, or from a number that is not negative.',
    ...conversion('bytes', parseBytes, (bytes) => (bytes < 0 ? undefined : toInteger(bytes))),
  },
  {
    signature:
      'INT integer([STRING s], [INT fallback], [BOOL bool], [BYTES bytes], [DURATION duration], [REAL real], [TIME time])',
    help: 'An integer from text, or from a quantity, whose fraction is cut off.',
    ...conversion('integer', parseInteger, toInteger),
  },
  {
    signature:
      'REAL real([STRING s], [REAL fallback], [INT integer], [BOOL bool], [BYTES bytes], [DURATION duration], [TIME time])',
    help: 'A real number from text or from a quantity.',
    ...conversion('real', parseBoundedReal, (value) => value),
  },
  {
    signature: 'TIME time([STRING s], [TIME fallback], [REAL real], [INT integer])',
    help: 'A time from an HTTP date, an ISO 8601 date, or seconds since 1970.',
    ...conversion('time', parseTime, (seconds) => seconds),
  },
  {
    signature: 'IP ip(STRING s, [IP fallback], BOOL resolve = 1, [STRING p])',
    help: 'The first address of `s`, whose port is `p` or 80 unless it names one. Only the task waits for DNS.',
    suspends: true,
    unsetIsNull: true,
    call: toAddress,
  },
  {
    signature: 'REAL round(REAL r)',
    help: 'The nearest whole number. Halves go away from zero.',
    call: (_, value: number) => round(value),
  },
  {
    signature: 'INT real2integer(REAL r, INT fallback)',
    help: 'An older form of `std.integer(real = std.round(r))`.',
    call: (_, value: number, fallback: number) => toInteger(round(value)) ?? fallback,
  },
  {
    signature: 'TIME real2time(REAL r, TIME fallback)',
    help: 'An older form of `std.time(real = std.round(r))`.',
    call: (_, value: number, fallback: number) => toReal(round(value)) ?? fallback,
  },
  {
    signature: 'INT time2integer(TIME t, INT fallback)',
    help: 'The nearest whole second of a time.',
    call: (_, time: number, fallback: number) => toInteger(round(time)) ?? fallback,
  },
  {
    signature: 'REAL time2real(TIME t, REAL fallback)',
    help: 'An older form of `std.real(time = t)`.',
    call: (_, time: number, fallback: number) => toReal(time) ?? fallback,
  },
];
