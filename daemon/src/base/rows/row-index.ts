import { Column, NO_ROW, type Row } from './column.js';

const SHARD_BITS = 8;
const FIRST_SLOT_COUNT = 4;
const FULLEST_SHARE = 0.75;

/**
 * Finds rows by the hash of their key, the newest first. Callers compare the keys themselves.
 *
 * A shard is a table of slots, probed in order. A slot holds a hash and its newest row side by
 * side, so that a look-up among millions waits for memory once. Each shard doubles on its own, so
 * that growing moves a 256th of the rows at a time.
 */
export class RowIndex {
  private readonly hashes = new Column(Int32Array);
  private readonly older = new Column(Int32Array);
  private readonly shards = new Array<Int32Array | undefined>(1 << SHARD_BITS).fill(undefined);
  private readonly hashCounts = new Int32Array(1 << SHARD_BITS);

  hashOf(row: Row): number {
    return this.hashes.get(row);
  }

  first(hash: number): Row {
    const slots = this.shards[shardOf(hash)];
    return slots ? slots[slotOf(slots, hash) + 1] : NO_ROW;
  }

  /** The next older row with the same hash. `row` itself may have just been removed. */
  after(row: Row): Row {
    return this.older.get(row);
  }

  add(row: Row, hash: number): void {
    const shard = shardOf(hash);
    const slots = (this.shards[shard] ??= new Int32Array(2 * FIRST_SLOT_COUNT));
    const at = slotOf(slots, hash);
    const newest = slots[at + 1];
    this.hashes.set(row, hash);
    this.older.set(row, newest);
    slots[at] = hash;
    slots[at + 1] = row;
    if (newest === NO_ROW && ++this.hashCounts[shard] > (FULLEST_SHARE * slots.length) / 2)
      this.shards[shard] = doubled(slots);
  }

  remove(row: Row): void {
    const { older } = this;
    const hash = this.hashes.get(row);
    const slots = this.shards[shardOf(hash)];
    if (!slots) throw new Error(`Row ${row} is not in the index`);
    const at = slotOf(slots, hash);
    let newer = NO_ROW;
    for (let other = slots[at + 1]; other !== row; other = older.get(other)) {
      if (other === NO_ROW) throw new Error(`Row ${row} is not in the index`);
      newer = other;
    }
    if (newer !== NO_ROW) return older.set(newer, older.get(row));
    slots[at + 1] = older.get(row);
    if (slots[at + 1] !== NO_ROW) return;
    closeHole(slots, at);
    this.hashCounts[shardOf(hash)]--;
  }
}

function shardOf(hash: number): number {
  return hash >>> (32 - SHARD_BITS);
}

/** Where a hash is, or else the empty slot where it belongs. */
function slotOf(slots: Int32Array, hash: number): number {
  const mask = slots.length - 1;
  let at = (hash << 1) & mask;
  while (slots[at + 1] !== NO_ROW && slots[at] !== hash) at = (at + 2) & mask;
  return at;
}

/** Moves back the slots that a probe could only reach across the one that was emptied. */
function closeHole(slots: Int32Array, emptied: number): void {
  const mask = slots.length - 1;
  let hole = emptied;
  for (let at = (hole + 2) & mask; slots[at + 1] !== NO_ROW; at = (at + 2) & mask) {
    if (((at - (slots[at] << 1)) & mask) < ((at - hole) & mask)) continue;
    slots[hole] = slots[at];
    slots[hole + 1] = slots[at + 1];
    slots[at + 1] = NO_ROW;
    hole = at;
  }
}

function doubled(slots: Int32Array): Int32Array {
  const larger = new Int32Array(2 * slots.length);
  for (let from = 0; from < slots.length; from += 2) {
    if (slots[from + 1] === NO_ROW) continue;
    const at = slotOf(larger, slots[from]);
    larger[at] = slots[from];
    larger[at + 1] = slots[from + 1];
  }
  return larger;
}
