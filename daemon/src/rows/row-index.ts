import { Column, NO_ROW, type Row } from './column.js';

const SHARD_BITS = 8;
const FIRST_BUCKET_COUNT = 4;

/**
 * Finds rows by the hash of their key, the newest first. Callers compare the keys themselves.
 * Each shard doubles on its own, so that growing moves a 256th of the rows at a time.
 */
export class RowIndex {
  private readonly hashes = new Column(Int32Array);
  private readonly chain = new Column(Int32Array);
  private readonly shards = new Array<Int32Array | undefined>(1 << SHARD_BITS).fill(undefined);
  private readonly rowCounts = new Int32Array(1 << SHARD_BITS);

  hashOf(row: Row): number {
    return this.hashes.get(row);
  }

  first(hash: number): Row {
    const buckets = this.shards[shardOf(hash)];
    return buckets ? this.skipTo(hash, buckets[hash & (buckets.length - 1)]) : NO_ROW;
  }

  /** The next older row with the same hash. `row` itself may have just been removed. */
  after(row: Row): Row {
    return this.skipTo(this.hashes.get(row), this.chain.get(row));
  }

  add(row: Row, hash: number): void {
    const shard = shardOf(hash);
    let buckets = (this.shards[shard] ??= new Int32Array(FIRST_BUCKET_COUNT));
    if (++this.rowCounts[shard] > buckets.length)
      buckets = this.shards[shard] = this.double(buckets);
    this.hashes.set(row, hash);
    this.prepend(buckets, row);
  }

  remove(row: Row): void {
    const hash = this.hashes.get(row);
    const buckets = this.shards[shardOf(hash)];
    if (!buckets) throw new Error(`Row ${row} is not in the index`);
    const bucket = hash & (buckets.length - 1);
    let before = NO_ROW;
    for (let at = buckets[bucket]; at !== row; at = this.chain.get(at)) before = at;
    if (before === NO_ROW) buckets[bucket] = this.chain.get(row);
    else this.chain.set(before, this.chain.get(row));
    this.rowCounts[shardOf(hash)]--;
  }

  private skipTo(hash: number, from: Row): Row {
    let row = from;
    while (row !== NO_ROW && this.hashes.get(row) !== hash) row = this.chain.get(row);
    return row;
  }

  private prepend(buckets: Int32Array, row: Row): void {
    const bucket = this.hashes.get(row) & (buckets.length - 1);
    this.chain.set(row, buckets[bucket]);
    buckets[bucket] = row;
  }

  private double(buckets: Int32Array): Int32Array {
    const doubled = new Int32Array(2 * buckets.length);
    const rows: Row[] = [];
    for (const first of buckets) {
      for (let row = first; row !== NO_ROW; row = this.chain.get(row)) rows.push(row);
    }
    // From the back, which keeps the rows of a hash in their order.
    for (const row of rows.reverse()) this.prepend(doubled, row);
    return doubled;
  }
}

function shardOf(hash: number): number {
  return hash >>> (32 - SHARD_BITS);
}
