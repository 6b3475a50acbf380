import { expect } from 'chai';
import fc from 'fast-check';
import { createParameters } from '../../../src/facts/tables/parameters.js';
import { Matcher } from '../../../src/base/regex/matcher.js';
import { parse } from '../../../src/base/regex/parse.js';
import { assemble } from '../../../src/base/regex/program.js';
import { compileRegex, RegexLimitError, RegexSyntaxError } from '../../../src/base/regex/regex.js';
import { pattern, replacement, soup, subject } from './patterns.js';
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

  it('take repeated groups, and keep what the last round captured', () => {
    const domain = compile('^(.*\\.)*example\\.com$');
    expect(domain.test('a.b.example.com')).to.equal(true);
    expect(domain.test('badexample.com')).to.equal(false);
    expect(compile('(?:(a)|(b))+').replace('ab', '\\1\\2', false)).to.equal('ab');
    expect(compile('(a|)*').replace('aab', '<\\1>', false)).to.equal('<>b');
  });

  it('give up on a match that backtracks without end, and take the next', () => {
    const domain = compile('^(.*\\.)*example\\.com$');
    expect(() => domain.test(`${'a.'.repeat(60)}com`)).to.throw(RegexLimitError, 'match limit');
    expect(domain.test('example.com')).to.equal(true);
    expect(() => compile('^.*.*.*.*[xy]').test('a'.repeat(8000))).to.throw(RegexLimitError);
  });

  it('count the steps of all matches in one substitution together', () => {
    const [regex, costly] = [compile('(a+)+c|b'), `${'a'.repeat(14)}b`];
    expect(regex.replace(costly, '', true)).to.equal('a'.repeat(14));
    expect(() => regex.replace(costly.repeat(400), '', true)).to.throw(RegexLimitError);
  });

  it('bound the memory of a match', () => {
    const generous = { ...withoutLibrary, parameters: { ...parameters, pcre2_match_limit: 1e7 } };
    const regex = compileRegex('^(a|b)*$', generous);
    expect(regex.test('a'.repeat(100_000))).to.equal(true);
    expect(() => regex.test('a'.repeat(2_000_000))).to.throw(RegexLimitError, 'heap limit');
  });

  it('spare the searches that PCRE2 spares', () => {
    expect(compile('.*a.*b').test(`b${'xxxxxxxa'.repeat(200)}`)).to.equal(false);
    expect(compile('^(.*\\.)*example\\.com$').test(`${'a.'.repeat(60)}org`)).to.equal(false);
  });

  it('say what is wrong with a pattern, or what only the library knows', () => {
    for (const [text, cause] of [
      ['a(b', 'a ")" is missing'],
      ['(a(?1)?)', '(?1 is not known here. libpcre2-8, which knows more'],
      ['('.repeat(100_000), 'nested too deeply'],
      ['((a{2}){9999}){9999}', 'too large'],
    ])
      expect(() => compile(text)).to.throw(RegexSyntaxError, cause);
  });

  it('never fail later on a pattern that they took', () => {
    const cookies = 'a=1; '.repeat(1500);
    const trackers = compile('(^|;\\s*)(__[a-z]+|has_js)=[^;]*');
    expect(trackers.replace(`${cookies}__utm=2`, '', true)).to.equal(cookies.slice(0, -2));
    expect(compile('b*').replace('abc', '-', true)).to.equal('-a-c');
  });
});

describe('forgiving regular expressions', () => {
  const subjects = ['', 'aab', 'abc', 'ac', 'b-7', 'id=4 x', 'id=4242 x', 'xaaab ab'];

  for (const text of [
    '(?<=a+)b',
    '(?<=ab?)c',
    '(?<!\\d{1,3}|^a*)[ b]',
    '(?<=^id=\\d{1,3}) x',
    '[\\w-.]+',
    '[a-\\d]+',
  ]) {
    it(`read ${text} as JavaScript does, with libpcre2 or without, and VCL does not`, () => {
      for (const environment of [{ host, parameters }, withoutLibrary]) {
        const regex = compileRegex(text, environment, { isForgiving: true });
        const found = (match) => match && [match.index, match[0]];
        expect(subjects.map((each) => found(regex.exec(each)))).to.deep.equal(
          subjects.map((each) => found(new RegExp(text).exec(each) ?? undefined)),
        );
      }
      expect(() => compileRegex(text, withoutLibrary)).to.throw(RegexSyntaxError);
    });
  }
});

describe('regular expressions with libpcre2', () => {
  const environment = { host, parameters };

  before(function () {
    if (!host.pcre2()) this.skip();
  });

  // PCRE2's shortcuts have faults of their own, so the reference takes none.
  const PLAIN = '(*NO_AUTO_POSSESS)(*NO_START_OPT)(*NO_DOTSTAR_ANCHOR)(*NO_JIT)';
  const LIMITS = { matchLimit: 1e7, depthLimit: 1e7 };
  const generous = { pcre2_match_limit: LIMITS.matchLimit, pcre2_depth_limit: LIMITS.depthLimit };
  const natively = (text: string): any => host.pcre2()!.compile(PLAIN + text);
  const loads = (text: string) => {
    try {
      return Boolean(compileRegex(text, withoutLibrary));
    } catch (error) {
      if (error instanceof RegexSyntaxError) return false;
      throw error;
    }
  };
  const valid = pattern.filter((text) => !('message' in natively(text)));
  const subjects = fc.array(subject, { minLength: 8 });
  // With a seed, since a rare pattern is too costly for either engine.
  const RUNS = { numRuns: 2000, seed: 1 };

  it('mean the same without it', () => {
    fc.assert(
      fc.property(valid, subjects, replacement, fc.boolean(), (text, all, by, ignoreCase) => {
        const [ours, theirs] = [
          compileRegex(text, { ...withoutLibrary, parameters: generous }, { ignoreCase }),
          compileRegex(PLAIN + text, { host, parameters: generous }, { ignoreCase }),
        ].map((regex) =>
          all.map((each) => [
            regex.test(each),
            regex.replace(each, by, false),
            regex.replace(each, by, true),
          ]),
        );
        expect(ours).to.deep.equal(theirs);
      }),
      RUNS,
    );
  });

  it('have the same groups on our matcher, also where V8 takes the short subjects', () => {
    fc.assert(
      fc.property(valid, subjects, fc.boolean(), (text, all, notEmpty) => {
        const [program, reference] = [assemble(parse(text, false)), natively(text)];
        for (const each of all) {
          const offsets = new Matcher(program, each, LIMITS.matchLimit).search(0, notEmpty);
          while (offsets?.at(-1) === -1) offsets.pop();
          expect(offsets).to.deep.equal(reference.match(each, 0, { ...LIMITS, notEmpty }));
        }
      }),
      RUNS,
    );
  });

  it('never load without it if it refuses them', () => {
    for (const text of [...fc.sample(soup, 10_000), ...fc.sample(pattern, 1000)].filter(loads)) {
      expect(natively(text), text).not.to.have.property('message');
    }
  });

  it('give bytes back where a shortcut of PCRE2 would not', () => {
    expect(compileRegex('^.*\\R', environment).test('a\rb')).to.equal(true);
    expect(compileRegex('^(\\S*\\h)+', environment).test('a\xa0')).to.equal(true);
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
