/**
 * The open streams of a connection, in the order of their ids, which only rise. A `Map` would keep
 * finished streams alive through minor collections, as `Roster` explains for a `Set`.
 */
export class StreamTable<Member extends { readonly id: number }> {
  private readonly members: Member[] = [];

  get size(): number {
    return this.members.length;
  }

  /** A copy, so that they may be removed on the way. */
  get all(): Member[] {
    return [...this.members];
  }

  /** Its id must be the highest so far. */
  add(member: Member): void {
    this.members.push(member);
  }

  get(id: number): Member | undefined {
    const index = this.indexOf(id);
    return index < 0 ? undefined : this.members[index];
  }

  delete(id: number): void {
    const index = this.indexOf(id);
    if (index < 0) return;
    // A hit is gone before the next stream opens.
    if (index === this.members.length - 1) this.members.pop();
    else this.members.splice(index, 1);
  }

  private indexOf(id: number): number {
    let low = 0;
    let high = this.members.length - 1;
    while (low <= high) {
      const middle = (low + high) >>> 1;
      const found = this.members[middle].id;
      if (found === id) return middle;
      if (found < id) low = middle + 1;
      else high = middle - 1;
    }
    return -1;
  }
}
