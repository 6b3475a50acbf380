import { ok } from 'node:assert';
import { ConnectionError } from '../../daemon/src/protocols/http2/errors.js';
import { FrameReader } from '../../daemon/src/protocols/http2/frame-reader.js';
import {
  contentOf,
  dependsOnItself,
  type Frame,
  FrameType,
  PREFACE,
} from '../../daemon/src/protocols/http2/frames.js';
import { HpackDecoder } from '../../daemon/src/protocols/http2/hpack/decoder.js';
import { RequestHeadBuilder } from '../../daemon/src/protocols/http2/request-head.js';
import { applySettings, DEFAULT_SETTINGS } from '../../daemon/src/protocols/http2/settings.js';
import { decodeContents, parseFrame } from '../../vtc-runner/src/wire/frames.js';
import { WireError } from '../../vtc-runner/src/wire/parser.js';
import type { Target } from '../engine/target.js';
import { CONNECTIONS, HTTP2_WORDS, reshapeFrames } from './http2-frames.js';
import { lend, orRefusal, wholeAndSplit } from './support.js';

const LIMITS = {
  lineBytes: 8 << 10,
  lineCount: 64,
  listBytes: 32 << 10,
  hardListBytes: 48 << 10,
  isOrderStrict: false,
};

function meaningOf(frame: Frame, decoder: HpackDecoder): unknown {
  if (frame.type === FrameType.SETTINGS)
    return applySettings(DEFAULT_SETTINGS, frame.bytes.subarray(frame.start, frame.end));
  if (frame.type !== FrameType.DATA && frame.type !== FrameType.HEADERS) return frame.type;
  const { bytes, start, end } = contentOf(frame);
  ok(frame.start <= start && start <= end && end <= frame.end, 'Content lies outside its frame');
  if (frame.type === FrameType.DATA) return bytes.toString('latin1', start, end);
  const head = new RequestHeadBuilder(LIMITS);
  decoder.decode(bytes, start, end, head);
  head.finish();
  if (head.defect) return head.defect;
  ok(!/[\0\r\n]/.test(head.lines.join()), 'A header with a line end was accepted');
  ok(!/[\0- ]/.test(head.method + head.url), 'A request line with a blank was accepted');
  return [head.method, head.url, head.lines, dependsOnItself(frame)];
}

function read(pieces: readonly string[]): { events: unknown[]; refusal: string | undefined } {
  const events: unknown[] = [];
  const decoder = new HpackDecoder(DEFAULT_SETTINGS.headerTableSize);
  const reader = new FrameReader(DEFAULT_SETTINGS.maxFrameSize, {
    onPreface: () => events.push('preface'),
    onFrame: (frame) => events.push(frame.streamId, frame.flags, meaningOf(frame, decoder)),
  });
  const refusal = orRefusal(ConnectionError, () => {
    for (const piece of pieces) lend(piece, (bytes) => reader.push(bytes));
    return undefined;
  });
  return { events, refusal: refusal?.message };
}

function readAsPeer(input: string): void {
  let rest = input.slice(PREFACE.length);
  for (let next = parseFrame(rest); next; next = parseFrame(rest)) {
    decodeContents(next.value);
    rest = rest.slice(next.length);
  }
}

/** The daemon's frames, settings and request heads, and the test peers' frames. */
export function createTarget(): Target {
  return {
    seeds: CONNECTIONS,
    words: HTTP2_WORDS,
    reshape: reshapeFrames,
    run(input, random) {
      orRefusal(WireError, () => readAsPeer(input));
      return wholeAndSplit(input, random, read).refusal === undefined;
    },
  };
}
