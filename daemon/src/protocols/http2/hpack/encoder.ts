/**
 * Response headers go out as plain literals, as Varnish's do. That needs no table per connection,
 * and lets nobody learn one header from the compressed size of another. Blocks are Latin-1 strings.
 */
import { STATIC_TABLE } from './static-table.js';

const NEVER_INDEXED = 0x10;
const INDEXED = 0x80;
const FIRST_STATUS_INDEX = 8;

/** Tells a decoder that has shrunk its table that we use none. It must start a block. */
export const EMPTY_TABLE_UPDATE = '\x20';

function integer(pattern: number, prefixBits: number, value: number): string {
  const full = (1 << prefixBits) - 1;
  if (value < full) return String.fromCharCode(pattern | value);
  let text = String.fromCharCode(pattern | full);
  let rest = value - full;
  for (; rest >= 0x80; rest >>>= 7) text += String.fromCharCode(0x80 | (rest & 0x7f));
  return text + String.fromCharCode(rest);
}

function literal(text: string): string {
  return integer(0, 7, text.length) + text;
}

const KNOWN_NAMES: ReadonlyMap<string, string> = new Map(
  STATIC_TABLE.map(([name], index) => [name, integer(NEVER_INDEXED, 4, index + 1)]),
);

const KNOWN_STATUSES: ReadonlyMap<number, string> = new Map(
  STATIC_TABLE.flatMap(([name, value], index) =>
    name === ':status' ? [[Number(value), integer(INDEXED, 7, index + 1)]] : [],
  ),
);

export function encodeStatus(status: number): string {
  return (
    KNOWN_STATUSES.get(status) ??
    integer(NEVER_INDEXED, 4, FIRST_STATUS_INDEX) + literal(String(status).padStart(3, '0'))
  );
}

/** The name is in lower case. */
export function encodeField(name: string, value: string): string {
  return (KNOWN_NAMES.get(name) ?? integer(NEVER_INDEXED, 4, 0) + literal(name)) + literal(value);
}
