import { ok } from 'node:assert';
import { Flag, FrameType, PREFACE } from '../../daemon/src/protocols/http2/frames.js';
import { HeaderTable } from '../../vtc-runner/src/wire/hpack-table.js';
import { decodeBlock } from '../../vtc-runner/src/wire/hpack.js';
import type { Target } from '../engine/target.js';
import { daemonRunner } from './daemon.js';
import { RESPONSES } from './http1-messages.js';
import {
  CONNECTIONS,
  HTTP2_WORDS,
  type RawFrame,
  reshapeFrames,
  splitFrames,
} from './http2-frames.js';

const UPGRADE =
  'GET / HTTP/1.1\r\nHost: a\r\nConnection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AAQAAAAC\r\n\r\n';

/** Each response is a head and then a body, and nothing of either follows its end. */
function checkResponses(frames: readonly RawFrame[]): void {
  const begun = new Set<number>();
  const ended = new Set<number>();
  for (const { type, flags, stream, payload } of frames) {
    if (type === FrameType.RST_STREAM) ended.add(stream);
    if (type !== FrameType.HEADERS && type !== FrameType.DATA) continue;
    ok(stream % 2 === 1 && !ended.has(stream), `A response goes on after stream ${stream} ended`);
    if (flags & Flag.END_STREAM) ended.add(stream);
    if (type === FrameType.DATA) ok(begun.has(stream), 'A body came before its head');
    else begun.add(stream);
    if (type === FrameType.HEADERS && flags & Flag.END_HEADERS)
      ok([...decodeBlock(new HeaderTable(), payload)][0].name === ':status');
  }
}

/** A whole daemon, with a client that may be wrong in any frame. */
export function createTarget(): Target {
  const exchange = daemonRunner();
  return {
    seeds: [...CONNECTIONS, UPGRADE + CONNECTIONS[5]],
    words: HTTP2_WORDS,
    reshape: reshapeFrames,
    async run(request, random) {
      const received = await exchange({ request, response: random.pick(RESPONSES) }, random);
      const isUpgraded = request.startsWith(UPGRADE);
      if (!isUpgraded && !request.startsWith(PREFACE)) return false;
      const frames = splitFrames(received.slice(isUpgraded ? received.indexOf('\r\n\r\n') + 4 : 0));
      checkResponses(frames);
      return frames.some(({ type }) => type === FrameType.HEADERS);
    },
  };
}
