import { expect } from 'chai';
import { formatDate, parseDate } from '../../../src/protocols/http/date.js';
import { freshnessOf } from '../../../src/protocols/http/freshness.js';
import { Head } from '../../../src/protocols/http/head.js';
import { acceptsGzip } from '../../../src/protocols/http/lists.js';

const NOW = 784111777;

describe('HTTP dates', () => {
  for (const text of [
    'Sun, 06 Nov 1994 08:49:37 GMT',
    'Sunday, 06-Nov-94 08:49:37 GMT',
    'Sun Nov  6 08:49:37 1994',
    '1994-11-06T08:49:37',
  ]) {
    it(`reads ${text}`, () => expect(parseDate(text)).to.equal(NOW));
  }

  for (const text of [
    'Mon, 06 Nov 1994 08:49:37 GMT',
    'Sun, 6 Nov 1994 08:49:37 GMT',
    '1994-02-30T00:00:00',
    '0',
  ]) {
    it(`refuses ${text}`, () => expect(parseDate(text)).to.equal(undefined));
  }
});

describe('freshness', () => {
  const rules = { defaultTtl: 120, defaultGrace: 10, clockSkew: 10, lenientDates: false };
  const at = (name, offset) => `${name}: ${formatDate(NOW + offset)}`;

  for (const [what, status, lines, ttl] of [
    ['the default', 200, [], 120],
    ['no default for a redirect that is temporary', 302, [], -1],
    ['max-age on such a redirect', 302, ['Cache-Control: max-age=5'], 5],
    ['nothing for an error', 500, ['Cache-Control: max-age=5'], -1],
    ['s-maxage over max-age', 200, ['Cache-Control: max-age=5, S-MAXAGE=7'], 7],
    ['no directive from inside quotes', 200, ['Cache-Control: a="b, max-age=5"'], 120],
    ['max-age over Expires', 200, ['Cache-Control: max-age=5', at('Expires', 60)], 5],
    ['Expires by our clock', 200, [at('Date', -3), at('Expires', 60)], 60],
    [
      "Expires by the origin's clock, if that is off",
      200,
      [at('Date', -100), at('Expires', 60)],
      160,
    ],
  ]) {
    it(`takes ${what}`, () => {
      expect(freshnessOf(new Head('HTTP/1.1', status, '', lines), status, NOW, rules).ttl).to.equal(
        ttl,
      );
    });
  }
});

describe('Accept-Encoding', () => {
  it('allows gzip by name and weight', () => {
    const values = ['br, gzip', 'x-gzip', 'GZIP;q=0.1', 'gzip; q=0', 'gzipped', 'br'];
    expect(values.map(acceptsGzip)).to.deep.equal([true, true, true, false, false, false]);
  });
});
