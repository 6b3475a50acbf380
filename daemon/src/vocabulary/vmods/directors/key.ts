import { sha256 } from '../../../base/sha256.js';

export const KEY_RANGE = 2 ** 32;

/** The 32-bit key that Varnish derives from a text, so that a mixed cluster shards alike. */
export function keyOf(text: string): number {
  return sha256(text).readUInt32LE(28);
}
