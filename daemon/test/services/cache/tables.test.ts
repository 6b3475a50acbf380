import { expect } from 'chai';
import fc from 'fast-check';
import { NO_ROW } from '../../../src/base/rows/column.js';
import { KeyIndex } from '../../../src/services/cache/catalog/key-index.js';
import { HeadShapes, NO_SHAPE } from '../../../src/services/cache/catalog/head-shapes.js';
import { Head } from '../../../src/protocols/http/head.js';
import { RowIndex } from '../../../src/base/rows/row-index.js';
import { RowHeap } from '../../../src/base/rows/row-heap.js';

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

describe('RowIndex', () => {
  it('finds every row while crowded hashes come and go', () => {
    // One shard, and few distinct low bits, so that probes are long and wrap round.
    const hashes = Array.from({ length: 24 }, (_, number) => (number << 8) | (255 - (number % 3)));
    const change = fc.tuple(fc.integer({ min: 1, max: 40 }), fc.constantFrom(...hashes, 0));
    fc.assert(
      fc.property(fc.array(change, { size: 'large' }), (changes) => {
        const index = new RowIndex();
        const model = new Map<number, number>();
        for (const [row, hash] of changes) {
          if (model.delete(row)) {
            index.remove(row);
          } else {
            index.add(row, hash);
            model.set(row, hash);
          }
          for (const wanted of [...hashes, 0]) {
            const rows: number[] = [];
            for (let at = index.first(wanted); at !== NO_ROW; at = index.after(at))
              rows.unshift(at);
            const expected = [...model.keys()].filter((other) => model.get(other) === wanted);
            if (`${rows}` !== `${expected}`) expect.fail(`${rows} is not ${expected}`);
          }
        }
      }),
      { seed: 1 },
    );
  });
});

describe('HeadShapes', () => {
  const headWith = (...lines: string[]) => new Head('HTTP/1.1', 200, 'Very OK', lines);

  it('gives heads that differ only in their values one number', () => {
    const shapes = new HeadShapes();
    const heads = [['A: 1', 'B: 2'], ['B: 2', 'A: 1'], ['a: 3', 'B:'], []];
    expect(heads.map((lines) => shapes.numberOf(headWith(...lines)))).to.deep.equal([0, 1, 0, 2]);
    expect(shapes.numberOf(new Head('HTTP/1.1', 200, 'OK', []))).to.equal(3);
  });

  it('gives each head back as it was, also when it has no room for more shapes', () => {
    const shapes = new HeadShapes();
    const heads = Array.from({ length: 5000 }, (_, number) => headWith(`X-${number}: v`, 'Y:'));
    const numbers = heads.map((head) => shapes.numberOf(head));
    expect(numbers.at(-1)).to.equal(NO_SHAPE);
    expect(heads.map(({ text }, at) => shapes.unpack(text, numbers[at]))).to.deep.equal(heads);
  });

  it('has a name for each line when a value held a line end', () => {
    const shapes = new HeadShapes();
    const head = headWith('A: 1\r\nB: 2', 'C: 3');
    expect(shapes.unpack(head.text, shapes.numberOf(head)).get('c')).to.equal('3');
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
