import { RowIndex } from '../../../base/rows/row-index.js';

/** Finds objects by the hash of their cache key. */
export class KeyIndex extends RowIndex {
  /** A secret seed keeps clients from choosing URLs that crowd one slot. */
  constructor(private readonly seed: number) {
    super();
  }

  hash(key: string): number {
    let low = this.seed;
    let high = ~this.seed;
    for (let index = 0; index < key.length; index++) {
      low = Math.imul(low ^ key.charCodeAt(index), 0x9e3779b1);
      high = (high + low) | 0;
      low ^= high >>> 15;
    }
    const mixed = Math.imul(low ^ (low >>> 16) ^ Math.imul(high, 0xc2b2ae35), 0x85ebca6b);
    return mixed ^ (mixed >>> 13);
  }
}
