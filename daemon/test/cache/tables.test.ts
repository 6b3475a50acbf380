import { expect } from 'chai';
import fc from 'fast-check';
import { NO_ROW } from '../../src/rows/column.js';
import { KeyIndex } from '../../src/cache/catalog/key-index.js';
import { RowHeap } from '../../src/rows/row-heap.js';

describe('RowHeap', () => {
  it('always has the earliest deadline first', () => {
    const change = fc.tuple(fc.integer({ min: 1, max: 30 }), fc.option(fc.nat(100)));
    fc.assert(
      fc.property(fc.array(change, { size: 'large' }), (changes) => {
        const heap = new RowHeap();
        const model = new Map<number, number>();
        for (const [row, deadline] of changes) {
          if (deadline === null) {
            if (model.delete(row)) heap.remove(row);
          } else {
            heap[model.has(row) ? 'change' : 'add'](row, deadline);
            model.set(row, deadline);
          }
          expect(heap.firstDeadline).to.equal(Math.min(...model.values()));
          expect(model.get(heap.first) ?? Infinity).to.equal(heap.firstDeadline);
        }
      }),
      { seed: 1 },
    );
  });
});

describe('KeyIndex', () => {
  it('keeps the rows of one hash newest first while it grows', () => {
    const index = new KeyIndex(7);
    for (let row = 1; row <= 20_000; row++) index.add(row, index.hash(`/${row % 5000}`));
    index.remove(10_042);
    const rows: number[] = [];
    for (let row = index.first(index.hash('/42')); row !== NO_ROW; row = index.after(row))
      rows.push(row);
    expect(rows).to.deep.equal([15_042, 5042, 42]);
  });

  it('spreads keys that differ only in a number', () => {
    const index = new KeyIndex(0);
    const hashes = Array.from({ length: 65_536 }, (_, number) =>
      index.hash(`/item/${number}#host`),
    );
    // Random numbers would fill 63% of as many buckets.
    const buckets = new Set(hashes.map((hash) => ((hash >>> 24) << 8) | (hash & 255)));
    expect(buckets.size).to.be.above(0.62 * hashes.length);
  });
});
