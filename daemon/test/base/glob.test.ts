import { expect } from 'chai';
import { globMatcher, matchesStars } from '../../src/base/glob.js';

describe('globs', () => {
  it('take a name for no path, and its parentheses for plain characters', () => {
    const name = 'VBE.boot.pool(/run/a.sock).req';
    for (const pattern of ['VBE.*.req', '*pool(*).re?', 'VBE.[!a]oot.*'])
      expect(globMatcher(pattern)(name), pattern).to.equal(true);
    for (const pattern of ['', 'VBE', '(VBE|MAIN).*', '{VBE,MAIN}.*'])
      expect(globMatcher(pattern)(name), pattern).to.equal(false);
  });

  it('find a name that is pasted with its brackets', () => {
    expect(globMatcher('boot.pool([::1]:80)')('boot.pool([::1]:80)')).to.equal(true);
  });

  it('can have the star as their only wildcard', () => {
    expect(matchesStars('/a?b[1]=\\*', '/a?b[1]=\\x/y')).to.equal(true);
    expect(matchesStars('/a?*', '/ab')).to.equal(false);
  });
});
