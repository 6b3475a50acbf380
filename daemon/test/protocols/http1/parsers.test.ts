import { expect } from 'chai';
import fc from 'fast-check';
import { BodyFailure, END, WAIT } from '../../../src/protocols/http/body.js';
import { ByteQueue } from '../../../src/protocols/http1/byte-queue.js';
import { ChunkedDecoder, chunkHeader, LAST_CHUNK } from '../../../src/protocols/http1/chunked.js';
import { BadHead, peekHead } from '../../../src/protocols/http1/head-parser.js';
import { parseRequest } from '../../../src/protocols/http1/request-head.js';
import { parseResponse } from '../../../src/protocols/http1/response-head.js';

const RULES = { lineBytes: 100, lineCount: 4, httpsScheme: false };

function* arrivals(text, pieceBytes) {
  const queue = new ByteQueue();
  for (let at = 0; at < text.length; at += pieceBytes) {
    queue.append(Buffer.from(text.slice(at, at + pieceBytes), 'latin1'));
    yield queue;
  }
}

function headOf(text, pieceBytes) {
  for (const queue of arrivals(text, pieceBytes)) {
    const head = peekHead(queue, 10_000);
    if (head !== undefined) return head;
  }
  return undefined;
}

function dechunk(text, pieceBytes) {
  const decoder = new ChunkedDecoder();
  let content = '';
  for (const queue of arrivals(text, pieceBytes)) {
    for (let read; (read = decoder.decode(queue, Infinity)) !== WAIT;) {
      if (read === END) return content;
      if (read instanceof BodyFailure) return read;
      content += read.toString('latin1');
    }
  }
  return WAIT;
}

const soup = (...pieces) =>
  fc.array(fc.constantFrom(...pieces), { maxLength: 30 }).map((parts) => parts.join(''));

describe('the HTTP/1 head parser', () => {
  it('finds the same head whole and byte by byte', () => {
    for (const head of [
      'GET / HTTP/1.1\r\nA: b\r\n\r\n',
      'GET / HTTP/1.1\n\n',
      `GET /${'x'.repeat(3000)} HTTP/1.1\n\r\n`,
    ]) {
      expect(headOf(`${head}next`, Infinity)).to.equal(head);
      expect(headOf(`${head}next`, 1)).to.equal(head);
    }
  });

  it('unfolds and trims header lines', () => {
    const request = parseRequest('GET / HTTP/1.1\r\nA: b\r\n\tc  \r\nEmpty:\r\n\r\n', RULES);
    expect(request.lines).to.deep.equal(['A: b   c', 'Empty:']);
    expect(request.names).to.deep.equal(['a', 'empty']);
  });

  it('takes the host from an absolute target', () => {
    const request = parseRequest('GET http://a.example?q HTTP/1.1\r\nHost: b\r\n\r\n', RULES);
    expect([request.url, request.authority]).to.deep.equal(['/?q', 'a.example']);
  });

  for (const [lines, problem] of [
    [' A: b', '1st header has white space:  A: b'],
    [': b', 'Missing header name: : b'],
    ['A', "Header without ':' A"],
    ['A: \x00', 'Header has ctrl char 0x00'],
    ['A(: b', 'Illegal char 0x28 in header name'],
    [`A: ${'b'.repeat(98)}`, `Header too long: A: ${'b'.repeat(17)}`],
    ['A: 1\r\nA: 2\r\nA: 3\r\nA: 4\r\nA: 5', 'Too many headers: A: 5'],
  ]) {
    it(`says "${problem}"`, () => {
      expect(parseRequest(`GET / HTTP/1.1\r\n${lines}\r\n\r\n`, RULES)).to.deep.equal(
        new BadHead(problem),
      );
    });
  }

  it('lets no line end or control character into a head that it accepts', () => {
    const text = soup('A', ':', ' ', '\t', '\r', '\n', '\r\n', '\0', 'B: c\r\n', '\xff');
    fc.assert(
      fc.property(text, (rest) => {
        const head = parseResponse(headOf(`HTTP/1.1 200 ${rest}\r\n\r\n`, Infinity), RULES);
        if (head instanceof BadHead) return;
        expect([head.reason, ...head.lines].join('')).not.to.match(/[\0\r\n]/);
      }),
      { numRuns: 2000 },
    );
  });
});

describe('the chunked decoder', () => {
  it('undoes chunking, however the bytes are split', () => {
    const chunks = fc.array(fc.string({ minLength: 1 }));
    fc.assert(
      fc.property(chunks, fc.integer({ min: 1, max: 50 }), (pieces, pieceBytes) => {
        const wire = pieces.map((piece) => `${chunkHeader(piece.length)}${piece}\r\n`).join('');
        expect(dechunk(wire + LAST_CHUNK, pieceBytes)).to.equal(pieces.join(''));
      }),
    );
  });

  it('gives any input the same verdict whole and byte by byte', () => {
    fc.assert(
      fc.property(soup('0', '1', 'a', '\r\n', '\n', '\r', ';', ' ', 'x', 'T: v'), (text) => {
        expect(dechunk(text, 1)).to.deep.equal(dechunk(text, Infinity));
      }),
      { numRuns: 2000 },
    );
  });

  for (const [wire, reason] of [
    ['-1\r\n', 'chunked header non-hex'],
    ['0x1\r\n', 'chunked header no NL'],
    ['1\rx\r\n', 'chunked header no NL'],
    ['ffffffffffffffff\r\n', 'bogusly large chunk size'],
    [`1;${'x'.repeat(5000)}`, 'chunked header too long'],
    ['1\r\nab', 'chunked tail no NL'],
    ['0\r\nGET / HTTP/1.1\r\n', 'chunked tail no NL'],
    [`0\r\n${'T: v\r\n'.repeat(1000)}`, 'chunked trailer too long'],
  ]) {
    it(`refuses ${JSON.stringify(wire.slice(0, 20))}`, () => {
      expect(dechunk(wire, Infinity).reason).to.equal(reason);
    });
  }
});
