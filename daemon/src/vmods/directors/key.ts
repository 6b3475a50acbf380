import { createHash } from 'node:crypto';

export const KEY_RANGE = 2 ** 32;

/** The 32-bit key that Varnish derives from a text, so that a mixed cluster shards alike. */
export function keyOf(text: string): number {
  return createHash('sha256').update(text, 'latin1').digest().readUInt32LE(28);
}
