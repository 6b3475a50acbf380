import { Column, NO_ROW, type Row } from '../../base/rows/column.js';
import { RowIndex } from '../../base/rows/row-index.js';
import { RowLinks, RowList } from '../../base/rows/row-list.js';

/** Where the counters `g_smf_frag` and `g_smf_large` part. */
const LARGE_GAP_BYTES = 512 * 1024;

/** Smaller gaps are too many to give back to the system one by one. */
const SPARE_GAP_BYTES = 32 * 1024;

/** Four size classes for each power of two. */
function classOf(sizeBytes: number): number {
  const power = 31 - Math.clz32(sizeBytes);
  return power < 2 ? sizeBytes : 4 * power + ((sizeBytes >> (power - 2)) & 3);
}

function hashOf(address: number): number {
  const mixed = Math.imul(address ^ (address / 2 ** 32), 0x9e3779b1);
  const again = Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b);
  return again ^ (again >>> 13);
}

/**
 * Free runs of bytes, found by size or by either edge. A ban can leave a million of them, so they
 * are rows: as JavaScript objects they would make the garbage collector pause traffic.
 */
export class Gaps {
  count = 0;
  largeCount = 0;

  private readonly starts = new Column(Float64Array);
  /** For a vacant row, the next vacant row. */
  private readonly sizes = new Column(Int32Array);
  private readonly byStart = new RowIndex();
  private readonly byEnd = new RowIndex();
  private readonly links = new RowLinks();
  private readonly byClass: RowList[] = [];
  /** Those large enough to give back, that `takeSpare` has not yet given. */
  private readonly spare = new RowList(new RowLinks());
  private readonly isSpare = new Column(Int32Array);
  private firstVacantRow = NO_ROW;

  startOf(gap: Row): number {
    return this.starts.get(gap);
  }

  sizeOf(gap: Row): number {
    return this.sizes.get(gap);
  }

  startingAt(address: number): Row {
    let gap = this.byStart.first(hashOf(address));
    while (gap !== NO_ROW && this.startOf(gap) !== address) gap = this.byStart.after(gap);
    return gap;
  }

  endingAt(address: number): Row {
    let gap = this.byEnd.first(hashOf(address));
    while (gap !== NO_ROW && this.startOf(gap) + this.sizeOf(gap) !== address)
      gap = this.byEnd.after(gap);
    return gap;
  }

  /** Looks only at the newest gap of each class. */
  ofAtLeast(sizeBytes: number): Row {
    for (let sizeClass = classOf(sizeBytes); sizeClass < this.byClass.length; sizeClass++) {
      const gap = this.byClass[sizeClass].last;
      if (gap !== NO_ROW && this.sizeOf(gap) >= sizeBytes) return gap;
    }
    return NO_ROW;
  }

  /** The newest gap of the largest class, if it has `minimumBytes`. */
  largest(minimumBytes: number): Row {
    const gap = this.byClass.findLast(({ length }) => length > 0)?.last ?? NO_ROW;
    return gap !== NO_ROW && this.sizeOf(gap) >= minimumBytes ? gap : NO_ROW;
  }

  get hasSpare(): boolean {
    return this.spare.length > 0;
  }

  /** Gives each large gap once. It stays a gap. */
  takeSpare(): Row {
    const gap = this.spare.first;
    if (gap !== NO_ROW) this.unlistSpare(gap);
    return gap;
  }

  add(start: number, sizeBytes: number): Row {
    const gap = this.firstVacantRow === NO_ROW ? this.count + 1 : this.firstVacantRow;
    if (gap === this.firstVacantRow) this.firstVacantRow = this.sizes.get(gap);
    this.starts.set(gap, start);
    this.sizes.set(gap, sizeBytes);
    this.byStart.add(gap, hashOf(start));
    this.byEnd.add(gap, hashOf(start + sizeBytes));
    const sizeClass = classOf(sizeBytes);
    while (sizeClass >= this.byClass.length) this.byClass.push(new RowList(this.links));
    this.byClass[sizeClass].append(gap);
    this.isSpare.set(gap, Number(sizeBytes >= SPARE_GAP_BYTES));
    if (sizeBytes >= SPARE_GAP_BYTES) this.spare.append(gap);
    this.count++;
    if (sizeBytes >= LARGE_GAP_BYTES) this.largeCount++;
    return gap;
  }

  /** Gives the size that it had, and 0 for `NO_ROW`. */
  remove(gap: Row): number {
    if (gap === NO_ROW) return 0;
    const sizeBytes = this.sizeOf(gap);
    this.byStart.remove(gap);
    this.byEnd.remove(gap);
    this.byClass[classOf(sizeBytes)].remove(gap);
    if (this.isSpare.get(gap) === 1) this.unlistSpare(gap);
    this.sizes.set(gap, this.firstVacantRow);
    this.firstVacantRow = gap;
    this.count--;
    if (sizeBytes >= LARGE_GAP_BYTES) this.largeCount--;
    return sizeBytes;
  }

  private unlistSpare(gap: Row): void {
    this.spare.remove(gap);
    this.isSpare.set(gap, 0);
  }
}
