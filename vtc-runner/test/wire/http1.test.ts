import { expect } from 'chai';
import fc from 'fast-check';
import {
  encodeChunk,
  framingOf,
  headerValues,
  parseChunkEnd,
  parseChunkSize,
  parseHeadText,
  splitHead,
} from '../../src/wire/http1.js';
import { exactly, WireError } from '../../src/wire/parser.js';
import { bytes, parseInPieces, pieceLengths } from './pieces.js';

const word = fc.stringMatching(/^[!-9;-~\x80-\xff]{1,10}$/);
const head = fc.record({
  start: fc.tuple(word, word, word),
  headers: fc.array(fc.tuple(word, word).map(([name, value]) => `${name}: ${value}`)),
});
const noise = fc.array(fc.constantFrom('\r', '\n', '\r\n', '0', '2', 'a', 'x', ' '), {
  size: 'medium',
});

/** A size, the data, the end, and again. */
function chunkParser(values) {
  return [parseChunkSize, exactly(values.at(-1)), parseChunkEnd][values.length % 3];
}

describe("the test peers' HTTP/1", () => {
  it('reads pipelined heads, whole and in pieces', () => {
    const lineEnd = fc.constantFrom('\n', '\r\n');
    fc.assert(
      fc.property(fc.array(head), lineEnd, pieceLengths, (heads, end, lengths) => {
        const input = heads.map((each) => [each.start.join(' '), ...each.headers, end].join(end));
        for (const pieces of [[Infinity], [1], lengths]) {
          const { values, rest } = parseInPieces(input.join(''), pieces, () => parseHeadText);
          expect([values.map(splitHead), rest]).to.deep.equal([heads, '']);
        }
      }),
    );
  });

  it('reads chunks, whole and in pieces', () => {
    fc.assert(
      fc.property(fc.array(bytes(300)), pieceLengths, (chunks, lengths) => {
        for (const pieces of [[Infinity], [1], lengths]) {
          const { values } = parseInPieces(chunks.map(encodeChunk).join(''), pieces, chunkParser);
          expect(values).to.deep.equal(chunks.flatMap((data) => [data.length, data, true]));
        }
      }),
    );
  });

  it('makes the same of any bytes, however they are cut', () => {
    fc.assert(
      fc.property(noise, pieceLengths, (parts, lengths) => {
        for (const parser of [() => parseHeadText, chunkParser]) {
          const whole = parseInPieces(parts.join(''), [Infinity], parser);
          expect(parseInPieces(parts.join(''), lengths, parser)).to.deep.equal(whole);
          expect(whole.values).not.to.include('TypeError');
        }
      }),
    );
  });

  it('keeps what a script may want to see of an odd head', () => {
    const odd = splitHead('\r\nHTTP/1.1  200\r\nA:\t1 \r\nno colon\r\na: 2\r\nAb: 3');
    expect(odd.start).to.deep.equal(['HTTP/1.1', '200']);
    expect(splitHead('HTTP/1.1 200 \r\n').start).to.deep.equal(['HTTP/1.1', '200', '']);
    expect(headerValues(odd, 'a')).to.deep.equal(['1 ', '2']);
    expect(splitHead('').start).to.deep.equal([]);
  });

  it('refuses framing that contradicts itself', () => {
    const framing = (...headers) => framingOf({ start: [], headers });
    expect(framing('Transfer-Encoding: Chunked')).to.deep.equal({ kind: 'chunked' });
    expect(() => framing('Transfer-Encoding: chunked', 'Content-Length: 1')).to.throw(WireError);
    expect(() => framing('Content-Length: -1')).to.throw(WireError);
    expect(() => parseChunkSize('1g\r\n')).to.throw(WireError);
    expect(() => parseChunkEnd('xx')).to.throw(WireError);
  });
});
