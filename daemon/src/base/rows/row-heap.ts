import { Column, NO_ROW, type Row } from './column.js';

/** Rows by deadline, the earliest first: a binary heap whose positions count from 1. */
export class RowHeap {
  private readonly rowAt = new Column(Int32Array);
  private readonly deadlineAt = new Column(Float64Array);
  private readonly positionOf = new Column(Int32Array);
  private size = 0;

  get first(): Row {
    return this.size === 0 ? NO_ROW : this.rowAt.get(1);
  }

  get firstDeadline(): number {
    return this.size === 0 ? Infinity : this.deadlineAt.get(1);
  }

  add(row: Row, deadline: number): void {
    this.settle(++this.size, row, deadline);
  }

  change(row: Row, deadline: number): void {
    this.settle(this.positionOf.get(row), row, deadline);
  }

  remove(row: Row): void {
    const position = this.positionOf.get(row);
    const last = this.size--;
    if (position < last) this.settle(position, this.rowAt.get(last), this.deadlineAt.get(last));
  }

  /** Fills the hole at `position` with a row, after moving it to where that row belongs. */
  private settle(position: number, row: Row, deadline: number): void {
    const { deadlineAt } = this;
    let hole = position;
    while (hole > 1 && deadlineAt.get(hole >> 1) > deadline) hole = this.fillFrom(hole >> 1, hole);
    for (let child = 2 * hole; child <= this.size; child = 2 * hole) {
      if (child < this.size && deadlineAt.get(child + 1) < deadlineAt.get(child)) child++;
      if (deadlineAt.get(child) >= deadline) break;
      hole = this.fillFrom(child, hole);
    }
    this.place(hole, row, deadline);
  }

  private fillFrom(source: number, hole: number): number {
    this.place(hole, this.rowAt.get(source), this.deadlineAt.get(source));
    return source;
  }

  private place(position: number, row: Row, deadline: number): void {
    this.rowAt.set(position, row);
    this.deadlineAt.set(position, deadline);
    this.positionOf.set(row, position);
  }
}
