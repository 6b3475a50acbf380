// The test peers' codecs. They do no I/O, and share no parsing with the daemon's.
import { type Bytes, bytesOf } from '../../../daemon/src/index.js';

export interface Parsed<T> {
  readonly value: T;
  /** How many bytes the value took. */
  readonly length: number;
}

/** Looks at all the bytes that have arrived. Undefined asks for more. */
export type Parser<T> = (bytes: Bytes) => Parsed<T> | undefined;

/** The bytes cannot be what the protocol says they are. */
export class WireError extends Error {}

export function exactly(length: number): Parser<Bytes> {
  return (bytes) => (bytes.length < length ? undefined : { value: bytes.slice(0, length), length });
}

/** Big-endian, in `length` bytes. */
export function encodeNumber(value: number, length: number): Bytes {
  const bytes = Buffer.alloc(length);
  bytes.writeUIntBE(value, 0, length);
  return bytesOf(bytes);
}

export function decodeNumber(bytes: string, offset: number, length: number): number {
  let value = 0;
  for (let index = 0; index < length; index++) {
    value = value * 256 + bytes.charCodeAt(offset + index);
  }
  return value;
}

/** White space may stand anywhere. As in varnishtest, a last digit on its own is a high half. */
export function decodeHex(text: string): Bytes {
  const stray = /[^\s\da-f]/i.exec(text);
  if (stray) throw new WireError(`"${stray[0]}" is not a hexadecimal digit`);
  const digits = text.replace(/\s+/g, '');
  return bytesOf(Buffer.from(digits.length % 2 ? `${digits}0` : digits, 'hex'));
}
