import { expect } from 'chai';
import fc from 'fast-check';
import { ConnectionError, ErrorCode } from '../../../src/protocols/http2/errors.js';
import { HpackDecoder } from '../../../src/protocols/http2/hpack/decoder.js';
import { encodeField, encodeStatus } from '../../../src/protocols/http2/hpack/encoder.js';
import { Field } from '../../../src/protocols/http2/hpack/field.js';

function decode(decoder: HpackDecoder, block: Buffer | string) {
  const bytes = typeof block === 'string' ? Buffer.from(block.replaceAll(' ', ''), 'hex') : block;
  const lines: string[] = [];
  decoder.decode(bytes, 0, bytes.length, { add: (field) => lines.push(field.line) });
  return lines;
}

describe('HPACK', () => {
  it('decodes the Huffman-coded requests of RFC 7541, C.4', () => {
    const decoder = new HpackDecoder(4096);
    const start = [':method: GET', ':scheme: http', ':path: /', ':authority: www.example.com'];
    expect(decode(decoder, '8286 8441 8cf1 e3c2 e5f2 3a6b a0ab 90f4 ff')).to.eql(start);
    expect(decode(decoder, '8286 84be 5886 a8eb 1064 9cbf')).to.eql([
      ...start,
      'cache-control: no-cache',
    ]);
    expect(decode(decoder, '8287 85bf 4088 25a8 49e9 5ba9 7d7f 8925 a849 e95b b8e8 b4bf')).to.eql([
      ':method: GET',
      ':scheme: https',
      ':path: /index.html',
      ':authority: www.example.com',
      'custom-key: custom-value',
    ]);
  });

  it('decodes the longest Huffman codes', () => {
    // Bytes 10 and 255 have codes of 30 and 26 bits.
    expect(decode(new HpackDecoder(0), '00 0161 87 fffffff3ffffee')).to.eql(['a: \n\xff']);
  });

  it('evicts the oldest entry when the table is full', () => {
    const decoder = new HpackDecoder(2 * 34);
    decode(decoder, '40 0161 0131 40 0162 0132 40 0163 0133');
    expect(decode(decoder, 'be bf')).to.eql(['c: 3', 'b: 2']);
    expect(() => decode(decoder, 'c0')).to.throw('no entry 64');
  });

  it('empties the table for a size update of zero, and for an entry that does not fit', () => {
    for (const block of ['20', `40 0162 20${'78'.repeat(32)}`]) {
      const decoder = new HpackDecoder(64);
      decode(decoder, '40 0161 0131');
      decode(decoder, block);
      expect(() => decode(decoder, 'be')).to.throw('no entry 62');
    }
  });

  for (const [what, block, message] of [
    ['index 0', '80', 'no entry 0'],
    ['a cut string', '00 0561', 'ends inside a string'],
    ['a cut integer', 'ff', 'ends inside a field'],
    ['an endless integer', 'ff ffffffffffff', 'too large'],
    ['a table above the limit', '3f e21f', 'exceeds h2_header_table_size'],
    ['a late size update', '82 20', 'after a field'],
    ['padding of zeros', '00 0161 81 18', 'bad padding'],
    ['a whole byte of padding', '00 0161 82 1fff', 'bad padding'],
    ['EOS', '00 0161 84 ffffffff', 'EOS'],
  ]) {
    it(`refuses ${what}`, () => {
      expect(() => decode(new HpackDecoder(4096), block))
        .to.throw(ConnectionError, message)
        .with.property('code', ErrorCode.COMPRESSION_ERROR);
    });
  }

  it('answers arbitrary bytes with fields or a compression error', () => {
    fc.assert(
      fc.property(fc.uint8Array(), (bytes) => {
        try {
          expect(decode(new HpackDecoder(256), Buffer.from(bytes)).length).to.be.at.most(
            bytes.length,
          );
        } catch (error) {
          expect(error).to.be.instanceOf(ConnectionError);
        }
      }),
      { seed: 1, numRuns: 1000 },
    );
  });

  it('encodes known statuses and names by their index', () => {
    const hex = (text: string) => Buffer.from(text, 'latin1').toString('hex');
    expect(hex(encodeStatus(200))).to.equal('88');
    expect(hex(encodeStatus(503))).to.equal('1803353033');
    expect(hex(encodeField('age', '0'))).to.equal('1f060130');
    expect(hex(encodeField('x', 'y'))).to.equal('1001780179');
  });

  it('encodes values on both sides of each length boundary', () => {
    for (const length of [0, 126, 127, 128, 254, 255, 256, 20_000]) {
      const value = '\xe9'.repeat(length);
      const block = Buffer.from(encodeField('x', value), 'latin1');
      expect(decode(new HpackDecoder(0), block)).to.eql([`x: ${value}`]);
    }
  });

  it('finds what no request header may hold', () => {
    expect(new Field('a', 'b\tc \xff').defect).to.equal(undefined);
    for (const [name, value] of [
      ['A', ''],
      ['a:b', ''],
      ['', 'x'],
      ['a', 'b\r\nc'],
      ['a', ' b'],
      ['a', 'b\t'],
    ]) {
      expect(new Field(name, value).defect, `${name}: ${value}`).to.be.a('string');
    }
  });
});
