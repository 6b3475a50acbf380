// Percent-encoding of Latin-1 texts, byte by byte: these need not be UTF-8.
import { asBytes, type Bytes } from '../../../daemon/src/index.js';

export function percentDecoded(text: string): Bytes {
  return asBytes(
    text.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16))),
  );
}

export function percentEncoded(text: string): string {
  return text.replace(
    /[^\w.~-]/g,
    (byte) => `%${Buffer.from(byte, 'latin1').toString('hex').toUpperCase()}`,
  );
}

export function formEncoded(text: string): string {
  return percentEncoded(text).replaceAll('%20', '+');
}
