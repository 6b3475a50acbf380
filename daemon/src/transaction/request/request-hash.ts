import { sha256 } from '../../base/sha256.js';

/**
 * What `vcl_hash` has been given. The cache is keyed on that text, so a hit on a short one
 * computes no digest, and the SHA-256 that Varnish would use is made only if VCL asks for it.
 */
export class RequestHash {
  key = '';
  /** Something that VCL wanted in the key is not in it. */
  isIncomplete = false;

  /** `hash_data`. A mark ends each piece, so that "ab", "c" is not "a", "bc". */
  add(piece: string): void {
    this.key += `${piece}\0`;
  }

  /** `req.hash`. */
  digest(): Buffer {
    return sha256(this.key);
  }
}
