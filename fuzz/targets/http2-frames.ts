// Seeds and frame-wise mutation for both HTTP/2 targets.
import { FrameType, PREFACE } from '../../daemon/src/protocols/http2/frames.js';
import { HeaderTable } from '../../vtc-runner/src/wire/hpack-table.js';
import { encodeLiteral } from '../../vtc-runner/src/wire/hpack.js';
import { encodeNumber } from '../../vtc-runner/src/wire/parser.js';
import { MAXIMUM_INPUT_BYTES } from '../engine/mutator.js';
import type { Random } from '../engine/target.js';

export interface RawFrame {
  type: number;
  flags: number;
  stream: number;
  payload: string;
}

const EDGES = [0, 1, 2, 3, 5, 7, 100, 16_384, 65_535, 2 ** 24, 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 1];
const FLAGS = [1, 4, 8, 0x20];

const word = (value: number): string => encodeNumber(value, 4);
const setting = (id: number, value: number): string => encodeNumber(id, 2) + word(value);

function frame(type: number, flags: number, stream: number, payload = ''): string {
  const lengthTypeAndFlags = encodeNumber(payload.length, 3) + String.fromCharCode(type, flags);
  return lengthTypeAndFlags + word(stream) + payload;
}

export function headerBlock(fields: Record<string, string>, isHuffman = false): string {
  const table = new HeaderTable();
  return Object.entries(fields)
    .map(([name, text]) =>
      encodeLiteral(
        table,
        isHuffman ? 'inc' : 'not',
        { text: name, isHuffman },
        { text, isHuffman },
      ),
    )
    .join('');
}

function head(method: string, path: string, fields: Record<string, string> = {}): string {
  const pseudo = { ':method': method, ':path': path, ':scheme': 'http', ':authority': 'a' };
  return headerBlock({ ...pseudo, ...fields });
}

const { DATA, HEADERS, PRIORITY, RST_STREAM, SETTINGS, PING, GOAWAY, WINDOW_UPDATE, CONTINUATION } =
  FrameType;
const GET = head('GET', '/esi', { 'accept-encoding': 'gzip' });

const CONVERSATIONS = [
  [frame(HEADERS, 5, 1, GET), frame(HEADERS, 5, 3, GET), frame(PING, 0, 0, '12345678')],
  [
    frame(HEADERS, 5, 1, `\x82\x86\x84${headerBlock({ ':authority': 'a', cookie: 'b' }, true)}`),
    frame(HEADERS, 5, 3, '\x82\x86\x84\xbf\xbe\xbe'),
  ],
  [frame(HEADERS, 1, 1, GET.slice(0, 9)), frame(CONTINUATION, 4, 1, GET.slice(9))],
  [
    frame(HEADERS, 4, 1, head('POST', '/keep/retry', { 'content-length': '6' })),
    frame(DATA, 0, 1, 'abc'),
    frame(DATA, 9, 1, '\x02def\0\0'),
  ],
  [
    frame(HEADERS, 0x2c, 1, `\x01${word(0)}\x10${head('PUT', '/', { expect: '100-continue' })}\0`),
    frame(DATA, 0, 1, 'abc'),
    frame(HEADERS, 5, 1, headerBlock({ trailer: '1' })),
  ],
  [
    frame(SETTINGS, 0, 0, setting(4, 2) + setting(1, 0) + setting(5, 20_000)),
    frame(HEADERS, 5, 1, head('GET', '/gzip', { range: 'bytes=1-8' })),
    frame(WINDOW_UPDATE, 0, 1, word(3)),
    frame(WINDOW_UPDATE, 0, 0, word(3)),
    frame(SETTINGS, 0, 0, setting(4, 100)),
  ],
  [
    frame(PRIORITY, 0, 3, `${word(1)}\x01`),
    frame(HEADERS, 5, 1, head('HEAD', '/restart')),
    frame(RST_STREAM, 0, 1, word(8)),
    frame(HEADERS, 5, 5, head('GET', '/pipe')),
    frame(GOAWAY, 0, 0, word(0) + word(0)),
  ],
];

export const CONNECTIONS = CONVERSATIONS.map((frames) =>
  [PREFACE, frame(SETTINGS, 0, 0), frame(SETTINGS, 1, 0), ...frames].join(''),
);

export const HTTP2_WORDS = [
  ...EDGES.map(word),
  ...['\x20', '\x3f\xe1\x1f', '\x80', '\xbe', '\x7f\xff\xff\xff\xff\x0f'],
  ...Object.entries({ host: 'b', te: 'x', 'content-length': '1', ':status': '1', '': '' }).map(
    ([name, value]) => headerBlock({ [name]: value }),
  ),
];

/** The whole frames at the start of `bytes`. */
export function splitFrames(bytes: string): RawFrame[] {
  const buffer = Buffer.from(bytes, 'latin1');
  const frames: RawFrame[] = [];
  for (let at = 0; at + 9 <= buffer.length;) {
    const end = at + 9 + buffer.readUIntBE(at, 3);
    if (end > buffer.length) break;
    const [type, flags, stream] = [buffer[at + 3], buffer[at + 4], buffer.readUInt32BE(at + 5)];
    frames.push({ type, flags, stream, payload: bytes.slice(at + 9, end) });
    at = end;
  }
  return frames;
}

/** Changes one frame, or their order, and keeps every length right. */
export function reshapeFrames(
  input: string,
  random: Random,
  mutate: (text: string) => string,
): string {
  const start = input.indexOf(PREFACE) + PREFACE.length;
  let frames = splitFrames(input.slice(start));
  if (frames.length === 0) return mutate(input);
  const at = 1 + random.below(frames.length - 1);
  const chosen = frames[at] ?? frames[0];
  const insert = (added: RawFrame[]): unknown =>
    (frames = [...frames.slice(0, at), ...added, ...frames.slice(at)]);
  const flood = (step: number): RawFrame[] => {
    const room = MAXIMUM_INPUT_BYTES / (9 + chosen.payload.length);
    const length = Math.min(room, 1 << random.below(random.below(16) ? 4 : 15));
    return Array.from({ length }, (_, index) => ({
      ...chosen,
      stream: (chosen.stream + step * index) >>> 0,
    }));
  };
  random.pick<() => unknown>([
    () => (chosen.type = random.below(12)),
    () => (chosen.flags ^= random.pick(FLAGS)),
    () => (chosen.stream = random.below(2) ? random.below(8) : random.pick(EDGES)),
    () => (chosen.payload = mutate(chosen.payload)),
    () => (chosen.payload = mutate(chosen.payload)),
    () => (chosen.payload = chosen.payload.slice(0, -4) + word(random.pick(EDGES))),
    () => frames.splice(at, 1),
    () => frames.push(...frames.splice(at, 1)),
    () => insert(flood(2 * random.below(2))),
    () => insert(splitFrames(random.pick(random.pick(CONVERSATIONS)))),
    () => {
      const offset = 2 * (1 + random.below(4));
      for (const each of splitFrames(random.pick(CONVERSATIONS).join('')))
        frames.push({ ...each, stream: each.stream && each.stream + offset });
    },
  ])();
  const bytes = frames.map((each) => frame(each.type, each.flags, each.stream, each.payload));
  return input.slice(0, start) + bytes.join('');
}
