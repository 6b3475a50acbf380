import { compressionError } from '../errors.js';
import { Field } from './field.js';
import { decodeHuffman } from './huffman.js';
import { STATIC_TABLE } from './static-table.js';

const STATIC_FIELDS = STATIC_TABLE.map(([name, value]) => new Field(name, value));
/** Enough for any length or index that a frame could hold. */
const LONGEST_INTEGER_BITS = 28;

export interface FieldSink {
  add(field: Field): void;
}

/** Decodes the header blocks of one connection, in order (RFC 7541). Throws `ConnectionError`. */
export class HpackDecoder {
  /** Oldest first. */
  private readonly table: Field[] = [];
  private tableBytes = 0;
  private capacityBytes: number;
  private bytes: Buffer = Buffer.alloc(0);
  private offset = 0;
  private end = 0;

  constructor(private readonly maxCapacityBytes: number) {
    this.capacityBytes = maxCapacityBytes;
  }

  decode(bytes: Buffer, start: number, end: number, sink: FieldSink): void {
    this.bytes = bytes;
    this.offset = start;
    this.end = end;
    while (this.offset < end && (bytes[this.offset] & 0xe0) === 0x20) this.resize(this.integer(5));
    while (this.offset < end) sink.add(this.field());
  }

  private field(): Field {
    const first = this.bytes[this.offset];
    if (first & 0x80) return this.lookUp(this.integer(7));
    if (first & 0x40) return this.remember(this.literal(6));
    if (first & 0x20) throw compressionError('table size update after a field');
    return this.literal(4);
  }

  private literal(prefixBits: number): Field {
    const index = this.integer(prefixBits);
    const name = index === 0 ? this.string() : this.lookUp(index).name;
    return new Field(name, this.string());
  }

  private lookUp(index: number): Field {
    const age = index - STATIC_FIELDS.length;
    if (index === 0 || age > this.table.length) throw compressionError(`no entry ${index}`);
    return age <= 0 ? STATIC_FIELDS[index - 1] : this.table[this.table.length - age];
  }

  private remember(field: Field): Field {
    this.table.push(field);
    this.tableBytes += field.tableBytes;
    this.evict();
    return field;
  }

  private resize(capacityBytes: number): void {
    if (capacityBytes > this.maxCapacityBytes) {
      throw compressionError(`a table of ${capacityBytes} bytes exceeds h2_header_table_size`);
    }
    this.capacityBytes = capacityBytes;
    this.evict();
  }

  private evict(): void {
    let count = 0;
    while (this.tableBytes > this.capacityBytes) this.tableBytes -= this.table[count++].tableBytes;
    if (count > 0) this.table.splice(0, count);
  }

  private string(): string {
    const isHuffman = this.bytes[this.offset] & 0x80;
    const length = this.integer(7);
    const start = this.offset;
    if (length > this.end - start) throw compressionError('the block ends inside a string');
    this.offset += length;
    return isHuffman
      ? decodeHuffman(this.bytes, start, this.offset)
      : this.bytes.toString('latin1', start, this.offset);
  }

  private integer(prefixBits: number): number {
    const full = (1 << prefixBits) - 1;
    let value = this.byte() & full;
    if (value < full) return value;
    for (let shift = 0; shift <= LONGEST_INTEGER_BITS; shift += 7) {
      const byte = this.byte();
      value += (byte & 0x7f) * 2 ** shift;
      if (byte < 0x80) return value;
    }
    throw compressionError('an integer is too large');
  }

  private byte(): number {
    if (this.offset >= this.end) throw compressionError('the block ends inside a field');
    return this.bytes[this.offset++];
  }
}
