// HPACK (RFC 7541). The encoder makes no choices: the script says how each field is represented.
import type { Field, HeaderTable } from './hpack-table.js';
import { decodeHuffman, encodeHuffman } from './huffman.js';
import { WireError } from './parser.js';

/** Added to the table, not added, or never to be added by anybody. */
export type Indexing = 'inc' | 'not' | 'never';

export interface Literal {
  readonly text: string;
  readonly isHuffman: boolean;
}

/** The first bits of a representation, and how many bits are left for its integer. */
interface Prefix {
  readonly pattern: number;
  readonly bits: number;
}

const INDEXED: Prefix = { pattern: 0x80, bits: 7 };
const SIZE_UPDATE: Prefix = { pattern: 0x20, bits: 5 };
const LITERAL: Readonly<Record<Indexing, Prefix>> = {
  inc: { pattern: 0x40, bits: 6 },
  not: { pattern: 0x00, bits: 4 },
  never: { pattern: 0x10, bits: 4 },
};
const HUFFMAN_STRING: Prefix = { pattern: 0x80, bits: 7 };
const PLAIN_STRING: Prefix = { pattern: 0x00, bits: 7 };

/** The index need not exist. */
export function encodeIndexed(index: number): string {
  return encodeInteger(INDEXED, index);
}

export function encodeLiteral(
  table: HeaderTable,
  indexing: Indexing,
  name: Literal | number,
  value: Literal,
): string {
  const isIndex = typeof name === 'number';
  const nameText = isIndex ? table.at(name)?.name : name.text;
  if (indexing === 'inc' && nameText !== undefined)
    table.add({ name: nameText, value: value.text });
  const start = encodeInteger(LITERAL[indexing], isIndex ? name : 0);
  return start + (isIndex ? '' : encodeString(name)) + encodeString(value);
}

function encodeString({ text, isHuffman }: Literal): string {
  const bytes = isHuffman ? encodeHuffman(text) : text;
  return encodeInteger(isHuffman ? HUFFMAN_STRING : PLAIN_STRING, bytes.length) + bytes;
}

function encodeInteger({ pattern, bits }: Prefix, value: number): string {
  const full = 2 ** bits - 1;
  if (value < full) return String.fromCharCode(pattern | value);
  const bytes = [pattern | full];
  let rest = value - full;
  for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) bytes.push(0x80 | (rest % 0x80));
  return String.fromCharCode(...bytes, rest);
}

/** Yields each field as it is decoded, so that those before an error can still be looked at. */
export function* decodeBlock(table: HeaderTable, block: string): Generator<Field> {
  const reader = new BlockReader(block);
  const fieldAt = (index: number): Field => {
    const field = table.at(index);
    if (!field) throw new WireError(`The header table has no index ${index}`);
    return field;
  };
  while (!reader.isAtEnd) {
    if (reader.startsWith(INDEXED)) {
      yield fieldAt(reader.integer(INDEXED));
    } else if (reader.startsWith(SIZE_UPDATE)) {
      table.resize(reader.integer(SIZE_UPDATE));
    } else {
      const isAdded = reader.startsWith(LITERAL.inc);
      const index = reader.integer(isAdded ? LITERAL.inc : LITERAL.not);
      const name = index === 0 ? reader.string() : fieldAt(index).name;
      const field = { name, value: reader.string() };
      if (isAdded) table.add(field);
      yield field;
    }
  }
}

class BlockReader {
  private offset = 0;

  constructor(private readonly block: string) {}

  get isAtEnd(): boolean {
    return this.offset === this.block.length;
  }

  startsWith({ pattern, bits }: Prefix): boolean {
    return this.block.charCodeAt(this.offset) >> bits === pattern >> bits;
  }

  integer({ bits }: Prefix): number {
    const full = 2 ** bits - 1;
    let value = this.take(1).charCodeAt(0) & full;
    if (value < full) return value;
    for (let weight = 1; weight < 2 ** 32; weight *= 0x80) {
      const byte = this.take(1).charCodeAt(0);
      value += (byte & 0x7f) * weight;
      if (byte < 0x80) return value;
    }
    throw new WireError('A header block holds an integer that is too large');
  }

  string(): string {
    const isHuffman = this.startsWith(HUFFMAN_STRING);
    const bytes = this.take(this.integer(PLAIN_STRING));
    return isHuffman ? decodeHuffman(bytes) : bytes;
  }

  private take(length: number): string {
    if (this.offset + length > this.block.length) {
      throw new WireError('A header block ends in the middle of a field');
    }
    return this.block.slice(this.offset, (this.offset += length));
  }
}
