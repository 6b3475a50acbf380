export interface HeapEntry {
  /** What the heap orders by. */
  dueAt: number;
  /** Breaks ties: first come, first served. */
  sequence: number;
  /** The place in the heap, or -1 when outside it. */
  position: number;
}

function isBefore(one: HeapEntry, other: HeapEntry): boolean {
  return one.dueAt < other.dueAt || (one.dueAt === other.dueAt && one.sequence < other.sequence);
}

/** A binary heap whose entries know their place, so that moving one needs no search. */
export class TimerHeap<Entry extends HeapEntry> {
  private readonly entries: Entry[] = [];
  private nextSequence = 0;

  get first(): Entry | undefined {
    return this.entries.length > 0 ? this.entries[0] : undefined;
  }

  get all(): readonly Entry[] {
    return this.entries;
  }

  /** Adds the entry, or moves it if it is there. */
  place(entry: Entry, dueAt: number): void {
    entry.dueAt = dueAt;
    entry.sequence = this.nextSequence++;
    if (entry.position < 0) entry.position = this.entries.push(entry) - 1;
    this.settle(entry, entry.position);
  }

  remove(entry: Entry): void {
    const { position } = entry;
    if (position < 0) return;
    entry.position = -1;
    const last = this.entries.pop();
    if (last !== undefined && last !== entry) this.settle(last, position);
  }

  private settle(entry: Entry, from: number): void {
    const { entries } = this;
    let at = from;
    while (at > 0 && isBefore(entry, entries[(at - 1) >> 1])) at = this.fill(at, (at - 1) >> 1);
    for (let child = 2 * at + 1; child < entries.length; child = 2 * at + 1) {
      if (child + 1 < entries.length && isBefore(entries[child + 1], entries[child])) child++;
      if (!isBefore(entries[child], entry)) break;
      at = this.fill(at, child);
    }
    entries[at] = entry;
    entry.position = at;
  }

  /** Moves an entry into the hole, and returns the new hole. */
  private fill(hole: number, from: number): number {
    const moved = this.entries[from];
    this.entries[hole] = moved;
    moved.position = hole;
    return from;
  }
}
