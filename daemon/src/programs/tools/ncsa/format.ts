import { TelemetryError } from '../../../facts/telemetry/telemetry-error.js';
import { escapeAsC, escapeAsJson } from '../common/escaping.js';
import type { Exchange } from './exchange.js';
import { BRACED_FIELDS, PLAIN_FIELDS, type Field } from './fields.js';

export const DEFAULT_FORMAT = '%h %l %u %t "%r" %s %b "%{Referer}i" "%{User-agent}i"';

const DEFAULT_FORMAT_SPECIFIER = '%{Varnish:default_format}x';
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', t: '\t' };

type Piece = string | Field;

/** Returns a function that makes the line for an exchange, without its newline. */
export function compileFormat(format: string, isJson: boolean): (exchange: Exchange) => string {
  const pieces = parseFormat(format.replaceAll(DEFAULT_FORMAT_SPECIFIER, DEFAULT_FORMAT), isJson);
  const escape = isJson ? escapeAsJson : escapeAsC;
  const render = ({ kind, read }: Field, exchange: Exchange): string => {
    const value = read(exchange);
    if (value === undefined) return !isJson ? '-' : kind === 'number' ? '0' : '';
    return kind === 'literal' ? value : escape(value);
  };
  return (exchange) => {
    let line = '';
    for (const piece of pieces) line += typeof piece === 'string' ? piece : render(piece, exchange);
    return line;
  };
}

function parseFormat(format: string, isJson: boolean): Piece[] {
  const pieces: Piece[] = [];
  for (let rest = format; rest !== '';) {
    const [piece, length] = rest.startsWith('%')
      ? parseSpecifier(rest, isJson)
      : parseLiteral(rest);
    pieces.push(piece);
    rest = rest.slice(length);
  }
  return pieces;
}

function parseLiteral(rest: string): [Piece, number] {
  const [literal] = /^(?:\\[^]|[^%])+/.exec(rest)!;
  return [
    literal.replace(/\\([^])/g, (_, letter: string) => ESCAPES[letter] ?? letter),
    literal.length,
  ];
}

function parseSpecifier(rest: string, isJson: boolean): [Piece, number] {
  if (rest[1] === '%') return ['%', 2];
  if (Object.hasOwn(PLAIN_FIELDS, rest[1] ?? '')) return [PLAIN_FIELDS[rest[1]], 2];
  if (rest[1] !== '{') throw new TelemetryError(`Unknown format specifier at: ${rest}`);
  const close = matchingBrace(rest);
  const letter = rest[close + 1] ?? '';
  if (!Object.hasOwn(BRACED_FIELDS, letter))
    throw new TelemetryError(`Unknown format specifier at: ${rest}`);
  return [BRACED_FIELDS[letter](rest.slice(2, close), isJson), close + 2];
}

/** A time format may have braces of its own. */
function matchingBrace(rest: string): number {
  for (let at = 1, depth = 0; at < rest.length; at++) {
    if (rest[at] === '{') depth++;
    if (rest[at] === '}' && --depth === 0) return at;
  }
  throw new TelemetryError(`Unmatched bracket at: ${rest}`);
}
