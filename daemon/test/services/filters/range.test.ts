import { expect } from 'chai';
import { RangeRefusal, selectRange } from '../../../src/services/filters/range.js';

describe('selectRange', () => {
  for (const [header, length, expected] of [
    ['bytes=0-9', 100, '0-9'],
    ['BYTES=90-', 100, '90-99'],
    ['bytes=90-200', 100, '90-99'],
    ['bytes=-10', 100, '90-99'],
    ['bytes=-200', 100, '0-99'],
    ['bytes=5-9', -1, '5-9'],
    ['bytes=5-', -1, 'whole'],
    ['bytes=-5', -1, 'whole'],
    ['bytes=0-0', 0, 'whole'],
    ['bytes=100-', 100, 'low range beyond object'],
    ['bytes=9-5', 100, 'high smaller than low'],
    ['bytes=-0', 100, 'No low, high is zero'],
    ['bytes=-', 100, 'Neither high nor low'],
    ['bytes=0-1,3-4', 100, 'Trailing stuff'],
    [`bytes=0-${'9'.repeat(30)}`, 100, 'High number too big'],
    ['lines=0-1', 100, 'Not Bytes'],
  ] as [string, number, string][]) {
    it(`gives "${expected}" for ${header} of ${length}`, () => {
      const range = selectRange(header, length);
      const found =
        range instanceof RangeRefusal
          ? range.reason
          : range
            ? `${range.first}-${range.last}`
            : 'whole';
      expect(found).to.equal(expected);
    });
  }
});
