import { ConnectionError } from '../../daemon/src/protocols/http2/errors.js';
import { HpackDecoder } from '../../daemon/src/protocols/http2/hpack/decoder.js';
import { encodeField } from '../../daemon/src/protocols/http2/hpack/encoder.js';
import { type Field, HeaderTable } from '../../vtc-runner/src/wire/hpack-table.js';
import { decodeBlock } from '../../vtc-runner/src/wire/hpack.js';
import { WireError } from '../../vtc-runner/src/wire/parser.js';
import type { Target } from '../engine/target.js';
import { headerBlock, HTTP2_WORDS } from './http2-frames.js';
import { expectSame, lend, orRefusal } from './support.js';

/** Stands between the blocks of one connection. */
const NEXT_BLOCK = '\n--\n';
const TABLE_BYTES = 4096;
/** The daemon's sink ends a longer list. */
const FIELDS_ENCODED = 64;

function decodeAsDaemon(blocks: readonly string[]): Field[] {
  const decoder = new HpackDecoder(TABLE_BYTES);
  const fields: Field[] = [];
  const sink = { add: ({ name, value }: Field) => fields.push({ name, value }) };
  // What stands around a block must not be read.
  for (const block of blocks)
    lend(`\xff${block}\x82`, (bytes) => decoder.decode(bytes, 1, bytes.length - 1, sink));
  return fields;
}

function decodeAsPeer(blocks: readonly string[]): Field[] {
  const table = new HeaderTable();
  return blocks.flatMap((block) => [...decodeBlock(table, block)]);
}

/** The daemon's decoder against the test peers', which shares no code with it, and the encoder. */
export function createTarget(): Target {
  const fields = { ':path': '/a?b', cookie: 'c=d; e=\xff', 'x-long': 'f'.repeat(200), empty: '' };
  return {
    seeds: [
      headerBlock(fields),
      [headerBlock(fields, true), '\xbe\xbf\xc0\xc1', '\x3f\x20\xbe\x7e\x01a'].join(NEXT_BLOCK),
      '\x20\x3f\xe1\x1f\x82\x86\x84\x41\x01a\x0f\x10\x01b\x1f\x08\x01c\xbe',
    ],
    words: [...HTTP2_WORDS, NEXT_BLOCK],
    reshape(input, random, mutate) {
      const text = mutate(random.pick(Object.values(fields))).slice(0, 2 * TABLE_BYTES);
      const field = headerBlock({ [random.pick(Object.keys(fields))]: text }, random.below(2) > 0);
      return random.below(2) ? mutate(input) : input + field;
    },
    run(input) {
      const blocks = input.split(NEXT_BLOCK);
      const ours = orRefusal(ConnectionError, () => decodeAsDaemon(blocks));
      const theirs = orRefusal(WireError, () => decodeAsPeer(blocks));
      // The peers are lenient on purpose, so they may take what the daemon refuses.
      if (ours instanceof ConnectionError) return false;
      expectSame(ours, theirs, 'The two decoders differ');
      const some = ours.slice(0, FIELDS_ENCODED);
      const encoded = some.map(({ name, value }) => encodeField(name, value)).join('');
      expectSame(some, decodeAsPeer([encoded]), 'Encoded fields read differently');
      return true;
    },
  };
}
