import { Column, NO_ROW, type Row } from './column.js';

/** The links of a family of lists. A row is in at most one list of a family. */
export class RowLinks {
  readonly previous = new Column(Int32Array);
  readonly next = new Column(Int32Array);
}

/** A doubly linked list of rows. */
export class RowList {
  first: Row = NO_ROW;
  last: Row = NO_ROW;
  length = 0;

  constructor(private readonly links: RowLinks) {}

  after(row: Row): Row {
    return this.links.next.get(row);
  }

  append(row: Row): void {
    const { previous, next } = this.links;
    previous.set(row, this.last);
    next.set(row, NO_ROW);
    if (this.last === NO_ROW) this.first = row;
    else next.set(this.last, row);
    this.last = row;
    this.length++;
  }

  remove(row: Row): void {
    const { previous, next } = this.links;
    const before = previous.get(row);
    const after = next.get(row);
    if (before === NO_ROW) this.first = after;
    else next.set(before, after);
    if (after === NO_ROW) this.last = before;
    else previous.set(after, before);
    this.length--;
  }
}
