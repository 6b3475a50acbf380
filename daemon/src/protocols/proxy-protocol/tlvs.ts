import { TLV_HEADER_BYTES, TlvType } from './format.js';

/** Flags and the verification result come before the SSL extension's own TLVs. */
const SSL_FIXED_BYTES = 5;

/** The extensions of a version 2 header, by type. Those inside the SSL one stand beside it. */
export type Tlvs = ReadonlyMap<number, Buffer>;

/** Varnish's words for a value that overruns its place, and for bytes too few to be a TLV. */
export type TlvDefect = 'Length Error' | 'Dribble bytes';

/** Values are views on `bytes`, and the first of a type wins. */
export function parseTlvs(bytes: Buffer): Tlvs | TlvDefect {
  const outer = split(bytes);
  if (typeof outer === 'string') return outer;
  const ssl = outer.get(TlvType.ssl);
  if (!ssl) return outer;
  if (ssl.length < SSL_FIXED_BYTES) return 'Length Error';
  const inner = split(ssl.subarray(SSL_FIXED_BYTES));
  return typeof inner === 'string' ? inner : new Map([...inner, ...outer]);
}

function split(bytes: Buffer): Tlvs | TlvDefect {
  const tlvs = new Map<number, Buffer>();
  let offset = 0;
  while (offset < bytes.length) {
    const start = offset + TLV_HEADER_BYTES;
    if (start > bytes.length) return 'Dribble bytes';
    const end = start + bytes.readUInt16BE(offset + 1);
    if (end > bytes.length) return 'Length Error';
    if (!tlvs.has(bytes[offset])) tlvs.set(bytes[offset], bytes.subarray(start, end));
    offset = end;
  }
  return tlvs;
}
