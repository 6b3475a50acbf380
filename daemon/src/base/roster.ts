/** A member's place in a roster. */
export class Entry<Member> {
  previous: Entry<Member> | undefined = undefined;
  next: Entry<Member> | undefined = undefined;

  constructor(public member: Member | undefined) {}
}

/**
 * Members that come and go at the rate of traffic, the oldest first. A `Set` will not do: each
 * table that it outgrows points to the next, so once one is in the old generation, the members of
 * all later ones outlive every minor collection.
 */
export class Roster<Member> {
  size = 0;
  private first: Entry<Member> | undefined = undefined;
  private last: Entry<Member> | undefined = undefined;

  get oldest(): Member | undefined {
    return this.first?.member;
  }

  add(member: Member): Entry<Member> {
    const entry = new Entry(member);
    entry.previous = this.last;
    if (this.last) this.last.next = entry;
    else this.first = entry;
    this.size++;
    return (this.last = entry);
  }

  remove(entry: Entry<Member>): void {
    const { previous, next, member } = entry;
    if (member === undefined) return;
    if (previous) previous.next = next;
    else this.first = next;
    if (next) next.previous = previous;
    else this.last = previous;
    entry.member = entry.previous = entry.next = undefined;
    this.size--;
  }

  /** Those that are here now, less any that leave before their turn. */
  *[Symbol.iterator](): Iterator<Member> {
    const entries: Entry<Member>[] = [];
    for (let entry = this.first; entry; entry = entry.next) entries.push(entry);
    for (const { member } of entries) if (member !== undefined) yield member;
  }
}
