/** Names an entry in a table of columns, such as a cached object. */
export type Row = number;

/** The row that no entry has. A fresh column is full of it. */
export const NO_ROW: Row = 0;

const PAGE_BITS = 12;
const PAGE_MASK = (1 << PAGE_BITS) - 1;

/** A number for each row, outside the JavaScript heap. It grows by pages, so it never pauses. */
export class Column {
  private readonly pages: (Int32Array | Float64Array)[] = [];

  constructor(private readonly Page: Int32ArrayConstructor | Float64ArrayConstructor) {}

  /** The row must have been set. */
  get(row: Row): number {
    return this.pages[row >>> PAGE_BITS][row & PAGE_MASK];
  }

  set(row: Row, value: number): void {
    const page = row >>> PAGE_BITS;
    while (page >= this.pages.length) this.pages.push(new this.Page(PAGE_MASK + 1));
    this.pages[page][row & PAGE_MASK] = value;
  }
}
