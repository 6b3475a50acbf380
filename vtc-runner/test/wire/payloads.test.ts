import { createHash } from 'node:crypto';
import { expect } from 'chai';
import fc from 'fast-check';
import { fillerBody, fillerChunk, fillerHeaderValue, noisyBody } from '../../src/wire/filler.js';
import { gunzip, gzip, residualBits } from '../../src/wire/gzip.js';
import { decodeHex, WireError } from '../../src/wire/parser.js';
import { encodeProxy1, encodeProxy2 } from '../../src/wire/proxy.js';
import { bytes, hex } from './pieces.js';

const v4 = (ip, port) => ({ family: 'ipv4' as const, ip, port });
const v6 = (ip, port) => ({ family: 'ipv6' as const, ip, port });

describe('made-up text', () => {
  it('has the length that was asked for', () => {
    const makers = [fillerBody, noisyBody, fillerChunk, fillerHeaderValue];
    fc.assert(fc.property(fc.nat(20000), (n) => makers.every((make) => make(n).length === n)));
  });

  it('is what varnishtest 7.1 sends for -bodylen 20000', () => {
    expect(createHash('md5').update(fillerBody(20000)).digest('hex')).to.equal(
      '4e7e277da0e6323d5b347bc7185e869d',
    );
  });
});

describe("the test peers' gzip", () => {
  it('unzips what it zips', () => {
    fc.assert(fc.property(bytes(), fc.nat(9), (text, n) => gunzip(gzip(text, n), 100) === text));
  });

  it('tells where in its last byte a stream ends', () => {
    // A fixed block has 3 bits at its start, 8 for a letter, 9 for a high byte and 7 at its end.
    expect(['a', '\xff', '\xff\xfe'].map((text) => residualBits(gzip(text, 9)))).to.eql([2, 3, 4]);
    expect(residualBits(gzip('stored', 0))).to.equal(0);
  });

  it('refuses what is cut, not gzip, or too large', () => {
    expect(() => gunzip(gzip('hello', 9).slice(0, -1), 100)).to.throw(WireError);
    expect(() => gunzip('hello', 100)).to.throw(WireError);
    expect(() => gunzip(gzip('hello', 9), 4)).to.throw(WireError);
  });
});

describe("the test peers' PROXY headers", () => {
  const SIGNATURE = '0d0a0d0a000d0a515549540a';

  it('are text in version 1', () => {
    expect(encodeProxy1(v4('1.2.3.4', 5), v4('6.7.8.9', 10))).to.equal(
      'PROXY TCP4 1.2.3.4 6.7.8.9 5 10\r\n',
    );
  });

  it('hold addresses and TLVs in version 2', () => {
    const header = encodeProxy2(v4('1.2.3.4', 5), v4('6.7.8.9', 256), ['alpn=h2', '0xe0=0xff']);
    expect(hex(header)).to.equal(`${SIGNATURE}211100150102030406070809000501000100026832e00001ff`);
    const zeros = (count) => '00'.repeat(count);
    expect(hex(encodeProxy2(v6('1::2', 1), v6('::ffff:1.2.3.4', 2), []))).to.equal(
      `${SIGNATURE}212100240001${zeros(12)}0002${zeros(10)}ffff0102030400010002`,
    );
  });

  it('name what is wrong', () => {
    const address = v4('1.2.3.4', 5);
    expect(() => encodeProxy1(address, v6('::1', 1))).to.throw('one family');
    expect(() => encodeProxy2(address, address, ['alpn'])).to.throw('TYPE=VALUE');
    expect(() => encodeProxy2(address, address, ['apln=h2'])).to.throw('not a TLV type');
    expect(() => decodeHex('0g')).to.throw('"g"');
  });
});
