import { expect } from 'chai';
import fc from 'fast-check';
import { createParameters } from '../../../src/facts/tables/parameters.js';
import {
  compileRegex,
  Regex,
  RegexLimitError,
  RegexSyntaxError,
} from '../../../src/base/regex/regex.js';
import { translate } from '../../../src/base/regex/translate.js';
import { pattern, replacement, subject } from './patterns.js';
import { setUp } from '../../language/support.js';

const { host } = setUp().world;
const parameters = createParameters();
const withoutLibrary = { host: { ...host, pcre2: () => undefined }, parameters };

describe('regular expressions without libpcre2', () => {
  const compile = (text: string) => compileRegex(text, withoutLibrary);

  it('cover the patterns of everyday VCL', () => {
    expect(compile('(?i)\\.(png|jpe?g)(\\?.*)?$').test('/a.JPG?b')).to.equal(true);
    expect(compile('^(www\\.)?example\\.com$').test('example.com\n')).to.equal(true);
    expect(compile('(?<=[?&])id=\\d+(?!&)').replace('/id=1?id=2', 'x', true)).to.equal('/id=1?x');
    expect(compile('[[:upper:]]').test('\xc9')).to.equal(false);
    expect(compile('(^|;\\s*)_ga=[^;]*').replace('a=1; _ga=2; _ga=3', '', true)).to.equal('a=1');
    expect(compile('^/(\\w+)/(\\d+)').replace('/a/1/z', '/\\2/\\1\\3\\\\', false)).to.equal(
      '/1/a\\/z',
    );
  });

  it('refuse a pattern that could backtrack without bound, and say why', () => {
    expect(() => compile('(a+)+$')).to.throw(RegexSyntaxError, 'needs libpcre2-8');
  });

  it('refuse a pattern that could take more than quadratic time', () => {
    expect(() => compile('.*a.*b')).to.throw(RegexSyntaxError, 'needs libpcre2-8');
    expect(() => compile('(?i)^[a-z]*A[a-z]*A[a-z]*1')).to.throw(RegexSyntaxError);
  });

  it('never fail later on a pattern that they took', () => {
    const cookies = 'a=1; '.repeat(1500);
    const trackers = compile('(^|;\\s*)(__[a-z]+|has_js)=[^;]*');
    expect(trackers.replace(`${cookies}__utm=2`, '', true)).to.equal(cookies.slice(0, -2));
    expect(compile('b*').replace('abc', '-', true)).to.equal('-a-c');
  });
});

describe('regular expressions with libpcre2', () => {
  const environment = { host, parameters };

  before(function () {
    if (!host.pcre2()) this.skip();
  });

  it('mean the same on V8 as on PCRE2', () => {
    const translatable = pattern.filter((text) => translate(text) !== undefined);
    fc.assert(
      fc.property(
        translatable,
        fc.array(subject, { minLength: 8 }),
        replacement,
        (text, subjects, by) => {
          const engines = [
            compileRegex(text, environment),
            new Regex(text, undefined, environment),
          ];
          const [ours, theirs] = engines.map((regex) =>
            subjects.map((each) => [
              regex.test(each),
              regex.replace(each, by, false),
              regex.replace(each, by, true),
            ]),
          );
          expect(ours).to.deep.equal(theirs);
        },
      ),
      { numRuns: 1500 },
    );
  });

  it('never translate what PCRE2 refuses', () => {
    const soup = fc.string({ unit: fc.constantFrom(...'a1-^$.*+?|(){},[]:\\bdx='), maxLength: 7 });
    for (const text of fc.sample(soup, 10_000).filter(translate)) {
      expect(host.pcre2()?.compile(text), text).not.to.have.property('message');
      expect(() => compileRegex(text, environment), text).not.to.throw();
    }
  });

  it('hand PCRE2 the subjects on which V8 could take long', () => {
    const regex = compileRegex('^.*.*.*.*[xy]', environment);
    expect(regex.test('abc')).to.equal(false);
    expect(() => regex.test('a'.repeat(8000))).to.throw(RegexLimitError);
  });

  it('stop at the match limit', () => {
    const regex = compileRegex('^(a+)+$', environment);
    expect(() => regex.test(`${'a'.repeat(60)}b`)).to.throw(RegexLimitError, 'limit');
    expect(regex.test('aaa')).to.equal(true);
  });
});
