import { gunzipSync, gzipSync } from 'node:zlib';
import { expect } from 'chai';
import fc from 'fast-check';
import { BodyTraits } from '../../../src/services/cache/index.js';
import { Checksum } from '../../../src/services/filters/gzip/checksum.js';
import {
  GunzipSource,
  GzipSource,
  TestGunzipSource,
} from '../../../src/services/filters/gzip/sources.js';
import {
  DeflateBlocksSource,
  GZIP_HEADER,
  gzipEnding,
  StoredBlocksSource,
} from '../../../src/services/filters/gzip/splicing.js';
import { drain } from '../cache/harness.js';
import { filterContext, fuzzing, inPieces } from './support.js';

const content = fc
  .array(fc.tuple(fc.uint8Array({ size: 'medium' }), fc.nat(60)))
  .map((runs) => Buffer.concat(runs.flatMap(([bytes, count]) => Array(count).fill(bytes))));
const pieceBytes = fc.constantFrom(1, 7, 5000);

describe('gzip filters', () => {
  const context = filterContext({ gzip_buffer: '2k', gzip_memlevel: '1' });
  afterEach(() => (context.records.length = 0));

  it('compress and decompress whatever the size of the pieces', () => {
    fc.assert(
      fc.property(content, pieceBytes, (data, size) => {
        const gzipped = drain(
          new GzipSource(inPieces(data, 100 * size), context, new BodyTraits()),
        );
        expect(gunzipSync(gzipped).equals(data)).to.be.true;
        expect(drain(new GunzipSource(inPieces(gzipped, size), context, 'U F -')).equals(data)).to
          .be.true;
      }),
      fuzzing(60),
    );
  });

  it('join gzip members and plain data into one valid stream', () => {
    const member = fc.record({ data: content, level: fc.option(fc.nat(9)), size: pieceBytes });
    fc.assert(
      fc.property(fc.array(member, { maxLength: 4 }), (members) => {
        const checksum = new Checksum();
        const pieces = members.map(({ data, level, size }) => {
          if (level === null)
            return drain(new StoredBlocksSource(inPieces(data, 70_000), checksum));
          const traits = new BodyTraits();
          const gzipped = drain(
            new TestGunzipSource(
              inPieces(gzipSync(data, { level, memLevel: 1 }), size),
              context,
              traits,
            ),
          );
          return drain(new DeflateBlocksSource(inPieces(gzipped, size), traits, checksum));
        });
        const joined = gunzipSync(Buffer.concat([GZIP_HEADER, ...pieces, gzipEnding(checksum)]));
        expect(joined.equals(Buffer.concat(members.map(({ data }) => data)))).to.be.true;
      }),
      fuzzing(60),
    );
  });

  it('give no more than gzip_buffer in one step', () => {
    const bomb = new GunzipSource(inPieces(gzipSync(Buffer.alloc(10e6)), 1e6), context, 'U D -');
    expect((bomb.read({ wake() {} }) as Buffer).length).to.equal(2048);
  });

  it('never pass damaged data as complete', () => {
    const data = Buffer.from('A line of text that is long enough to compress. '.repeat(20));
    const gzipped = gzipSync(data);
    const damaged = fc.oneof(
      fc.nat(gzipped.length - 1).map((length) => gzipped.subarray(0, length)),
      fc.uint8Array({ minLength: 1 }).map((junk) => Buffer.concat([gzipped, junk])),
      fc
        .tuple(fc.nat(gzipped.length - 1), fc.nat(255))
        .map(([at, byte]) => Buffer.from(gzipped).fill(byte, at, at + 1)),
    );
    fc.assert(
      fc.property(damaged, pieceBytes, (input, size) => {
        let output: Buffer;
        try {
          output = drain(new GunzipSource(inPieces(input, size), context, 'U F -'));
        } catch (error) {
          return void expect(error.message).to.match(
            /^(Invalid Gzip data|Junk after|Gunzip error)/,
          );
        }
        expect([input.length, output.equals(data)]).to.deep.equal([gzipped.length, true]);
      }),
      fuzzing(300),
    );
  });

  it('log where the blocks lie, as Varnish does', () => {
    drain(new GzipSource(inPieces(Buffer.from('baz'), 3), context, new BodyTraits()));
    expect(context.records).to.deep.equal(['G F - 3 23 80 80 114']);
  });
});
