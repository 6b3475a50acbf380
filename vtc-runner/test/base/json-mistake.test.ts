import { expect } from 'chai';
import fc from 'fast-check';
import { mistakeIn } from '../../src/base/json-mistake.js';

describe('a mistake in JSON', () => {
  const mistakes = {
    '{\r\n  "a": 1,\r\n}': '3:1 Expected a name',
    '{\n  "a": 1\n  "b": 2\n}': '3:3 Expected ","',
    '{ "a": yes }': '1:8 This is no value',
    "{ 'a': 1 }": '1:3 This is no value',
    '{ "a": "C:\\dir" }': '1:8 This text has an unknown escape',
    '{ "a": "one\ntwo" }': '1:8 This text is not closed',
    '{ "a": [1, 2': '1:13 Expected "]"',
    '{}\n{}': '2:1 Expected the end',
  };
  for (const [json, saying] of Object.entries(mistakes)) {
    it(`is "${saying}"`, () => {
      const { place, cause } = mistakeIn(json);
      expect(`${place.line}:${place.column} ${cause}`).to.contain(saying);
    });
  }

  it('has a place wherever JSON.parse refuses a text', () => {
    const stray = fc.constantFrom(...'{}[],:"\\/-+.0e \t\n\v\f\0\xa0\u2028\ufeffx', '');
    const damaged = fc
      .tuple(fc.json(), fc.nat(), stray)
      .map(([json, at, put]) => [...json].with(at % [...json].length, put).join(''));
    const isPlaced = (json) => {
      try {
        JSON.parse(json);
        return true;
      } catch {
        return mistakeIn(json).place !== undefined;
      }
    };
    fc.assert(fc.property(damaged, isPlaced), { numRuns: 3000, seed: 1 });
  });

  it('does not overflow the stack', () => {
    expect(mistakeIn('['.repeat(1e6)).cause).to.contain('nested too deep');
  });
});
