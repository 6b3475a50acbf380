import { once } from 'node:events';
import { createServer } from 'node:http2';
import { connect } from 'node:net';
import { expect } from 'chai';
import fc from 'fast-check';
import {
  decodeContents,
  encodeFrame,
  Flag,
  FRAME_TYPES,
  parseFrame,
  PREFACE,
} from '../../src/wire/frames.js';
import { HeaderTable } from '../../src/wire/hpack-table.js';
import { decodeBlock, encodeIndexed, encodeLiteral } from '../../src/wire/hpack.js';
import { decodeHuffman, encodeHuffman } from '../../src/wire/huffman.js';
import { decodeHex, WireError } from '../../src/wire/parser.js';
import { bytes, hex, parseInPieces, pieceLengths } from './pieces.js';

const frame = fc.record({
  type: fc.constantFrom(...FRAME_TYPES),
  flags: fc.nat(255),
  stream: fc.nat(2 ** 31 - 1),
  payload: bytes(300),
});
const literal = fc.record({ text: bytes(200), isHuffman: fc.boolean() });

function failsOnlyWithWireError(work: () => unknown): void {
  try {
    work();
  } catch (error) {
    expect(error).to.be.instanceOf(WireError);
  }
}

describe("the test peers' HTTP/2 frames", () => {
  it('are read back, whole and in pieces', () => {
    fc.assert(
      fc.property(fc.array(frame), pieceLengths, (frames, lengths) => {
        for (const pieces of [[Infinity], [1], lengths]) {
          const parsed = parseInPieces(frames.map(encodeFrame).join(''), pieces, () => parseFrame);
          expect(parsed).to.deep.equal({ values: frames, rest: '' });
        }
      }),
    );
  });

  it('give their contents or a clear error, whatever the payload', () => {
    fc.assert(fc.property(frame, (each) => failsOnlyWithWireError(() => decodeContents(each))));
  });

  it('lose their padding and priority', () => {
    const payload = decodeHex('02 80000003 0f 82 0000');
    const flags = Flag.padded | Flag.priority;
    expect(decodeContents({ type: 'HEADERS', flags, stream: 1, payload })).to.deep.equal({
      data: '\x82',
      paddingBytes: 2,
      priority: { dependency: 3, isExclusive: true, weight: 15 },
    });
    const tooMuch = { type: 'DATA', flags: Flag.padded, stream: 1, payload: '\x02a' } as const;
    expect(() => decodeContents(tooMuch)).to.throw(WireError);
  });
});

describe("the test peers' HPACK", () => {
  it('keeps the tables of both sides equal', () => {
    const indexing = fc.constantFrom('inc' as const, 'not' as const, 'never' as const);
    const field = fc.tuple(indexing, fc.oneof(literal, fc.integer({ min: 1, max: 61 })), literal);
    fc.assert(
      fc.property(fc.array(field), fc.nat(600), (fields, tableBytes) => {
        const [encoder, decoder] = [new HeaderTable(), new HeaderTable()];
        for (const table of [encoder, decoder]) table.resize(tableBytes);
        const block = fields.map((each) => encodeLiteral(encoder, ...each)).join('');
        expect([...decodeBlock(decoder, block)]).to.deep.equal(
          fields.map(([, name, value]) => ({
            name: typeof name === 'number' ? encoder.at(name)!.name : name.text,
            value: value.text,
          })),
        );
        expect(decoder).to.deep.equal(encoder);
        expect(decoder.sizeBytes).to.be.at.most(tableBytes);
      }),
    );
  });

  it('gives fields or a clear error, whatever the block', () => {
    const decode = (block) => [...decodeBlock(new HeaderTable(), block)];
    fc.assert(fc.property(bytes(), (block) => failsOnlyWithWireError(() => decode(block))));
    expect(() => decode(encodeIndexed(62))).to.throw('no index 62');
    expect(() => decode('\xff'.repeat(9))).to.throw('too large');
  });

  it('has the Huffman code of RFC 7541', () => {
    expect(hex(encodeHuffman('www.example.com'))).to.equal('f1e3c2e5f23a6ba0ab90f4ff');
    expect(hex(encodeHuffman('\0'))).to.equal('ffc7');
    fc.assert(fc.property(bytes(), (text) => decodeHuffman(encodeHuffman(text)) === text));
    expect(() => decodeHuffman('\xff')).to.throw('padding');
    expect(() => decodeHuffman('\xff'.repeat(4))).to.throw('EOS');
  });

  it("agrees with Node's own HTTP/2 on static names and on every byte of a value", async () => {
    const table = new HeaderTable();
    const visible = [...Array(256).keys()].filter((code) => code > 0x20 && code !== 0x7f);
    const value = { text: String.fromCharCode(...visible), isHuffman: true };
    // Node checks the values of these three, and the pseudo-headers end at 14.
    const indexes = [...Array(62).keys()].filter((n) => n > 14 && ![28, 38, 57].includes(n));
    const block = [
      ...[2, 4, 6].map(encodeIndexed),
      encodeLiteral(table, 'inc', 1, { text: 'localhost', isHuffman: true }),
      ...indexes.map((index) => encodeLiteral(table, 'inc', index, value)),
    ].join('');
    const server = createServer().listen(0, '127.0.0.1');
    await once(server, 'listening');
    const socket = connect((server.address() as any).port, '127.0.0.1');
    try {
      const settings = encodeFrame({ type: 'SETTINGS', flags: 0, stream: 0, payload: '' });
      const parts = block.match(/[^]{1,16000}/g)!.map((payload, index, all) =>
        encodeFrame({
          type: index === 0 ? 'HEADERS' : 'CONTINUATION',
          flags:
            (index === 0 ? Flag.endStream : 0) | (index === all.length - 1 ? Flag.endHeaders : 0),
          stream: 1,
          payload,
        }),
      );
      socket.write(PREFACE + settings + parts.join(''), 'latin1');
      const [, headers] = await once(server, 'stream');
      for (const index of indexes)
        expect(String(headers[table.at(index)!.name])).to.equal(value.text);
    } finally {
      socket.destroy();
      server.close();
    }
  });
});
