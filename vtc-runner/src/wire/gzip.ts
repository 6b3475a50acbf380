import { gunzipSync, inflateRawSync } from 'node:zlib';
import { gzip as stockGzip, type DeflateFunctionOptions } from 'pako';
import { bufferOf, type Bytes, bytesOf } from '../../../daemon/src/index.js';
import { WireError } from './parser.js';

const HEADER_BYTES = 10;
const TRAILER_BYTES = 8;

/** Through pako: Node's zlib compresses to other bytes than stock zlib, and scripts count them. */
export function gzip(text: string, level: number): string {
  // With room for all the output, level 0 makes stored blocks of the full size.
  const options = { level, memLevel: 9, chunkSize: 2 * text.length + 1024 };
  const bytes = stockGzip(Buffer.from(text, 'latin1'), options as DeflateFunctionOptions);
  return bytesOf(Buffer.from(bytes));
}

export function gunzip(bytes: Bytes, limitBytes: number): Bytes {
  if (!bytes.startsWith('\x1f\x8b')) throw new WireError('The body does not start as gzip does');
  try {
    const options = { maxOutputLength: limitBytes };
    return bytesOf(gunzipSync(bufferOf(bytes), options));
  } catch (error) {
    throw new WireError(`The body cannot be unzipped: ${(error as Error).message}`);
  }
}

/**
 * How many bits of its last byte the deflate stream inside the result of `gzip` uses, modulo eight.
 * zlib does not tell, but the unused bits are exactly those that can be flipped to no effect.
 */
export function residualBits(zipped: string): number {
  const stream = Buffer.from(zipped.slice(HEADER_BYTES, -TRAILER_BYTES), 'latin1');
  const original = inflateRawSync(stream);
  const isUnused = (bit: number): boolean => {
    const changed = Buffer.from(stream);
    changed[changed.length - 1] ^= 1 << bit;
    try {
      return inflateRawSync(changed).equals(original);
    } catch {
      return false;
    }
  };
  let used = 8;
  while (used > 1 && isUnused(used - 1)) used--;
  return used % 8;
}
