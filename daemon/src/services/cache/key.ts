import { sha256 } from '../../base/sha256.js';

/** Stores are not charged for keys, so a client must not be able to make them large. */
const LONGEST_KEY = 256;

/** The form in which a key is kept. No key that is kept as it is has the length of a digest. */
export function storedKey(key: string): string {
  if (key.length < LONGEST_KEY) return key;
  return sha256(key).toString('hex').padEnd(LONGEST_KEY);
}
