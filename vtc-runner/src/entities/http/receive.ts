// The verbs that receive HTTP/1 messages.
import { NO_BYTES } from '../../../../daemon/src/index.js';
import { ExpectationFailure } from '../../engine/index.js';
import {
  framingOf,
  headerValues,
  parseChunkEnd,
  parseChunkSize,
  parseHeadText,
  splitHead,
  type Head,
} from '../../wire/http1.js';
import { exactly } from '../../wire/parser.js';
import { byteCount } from './bodies.js';
import { peerVerb, type Peer } from './peer.js';

export async function receiveHead(peer: Peer, kind: 'request' | 'response'): Promise<Head> {
  const { link } = peer;
  if (kind === 'request') peer.beginExchange();
  const whole = await peer.tryRead(`a ${kind}`, parseHeadText);
  const text = whole ?? link.take();
  const head = (peer[kind] = splitHead(text));
  peer.body = NO_BYTES;
  peer.bodyBytes = undefined;
  if (text !== '') peer.received(head.start.join(' '), text);
  if (whole !== undefined && kind === 'request')
    peer.onRequest?.(head.start[0] ?? '', head.start[1] ?? '');
  if (whole === undefined) {
    peer.forgive(link.endedBefore(text === '' ? `a ${kind}` : `the end of the ${kind}'s headers`));
  }
  if (headerValues(head, 'content-length').length > 1) {
    throw new ExpectationFailure(`The ${kind} has more than one Content-Length`);
  }
  return head;
}

interface BodyLimits {
  /** What a message means that states no length. */
  readonly unstated: 'empty' | 'untilClose';
  /** Stop once this much more has come. A chunk is never split. */
  readonly mostBytes?: number;
}

async function receiveBody(peer: Peer, head: Head, limits: BodyLimits): Promise<void> {
  const framing = framingOf(head);
  const before = (peer.body ??= NO_BYTES).length;
  const mostBytes = limits.mostBytes || Infinity;
  try {
    if (framing.kind === 'chunked') return await receiveChunks(peer, before + mostBytes);
    if (framing.kind === 'length') {
      const missing = Math.max(framing.bytes - before, 0);
      await receiveBytes(
        peer,
        `the end of a body of ${framing.bytes} bytes`,
        Math.min(missing, mostBytes),
      );
    } else if (limits.unstated === 'untilClose') {
      await receiveUntilClose(peer, mostBytes);
    }
    peer.bodyBytes = peer.body.length;
  } finally {
    const added = peer.body.slice(before);
    if (added !== '') peer.actor.note(`${added.length} bytes of body`, added);
  }
}

async function receiveBytes(peer: Peer, what: string, length: number): Promise<void> {
  const bytes = await peer.tryRead(what, exactly(length));
  peer.body = (peer.body ?? NO_BYTES).concat(bytes ?? peer.link.take());
  if (bytes === undefined) throw peer.link.endedBefore(what);
}

async function receiveUntilClose(peer: Peer, mostBytes: number): Promise<void> {
  const what = 'the end of a body that states no length';
  const bytes = await peer.tryRead(what, exactly(mostBytes));
  peer.body = (peer.body ?? NO_BYTES).concat(bytes ?? peer.link.take());
  if (bytes === undefined && peer.link.error) throw peer.link.endedBefore(what);
}

/** A chunk that is cut is part of the body, but not of its length. */
async function receiveChunks(peer: Peer, enoughBytes: number): Promise<void> {
  let size;
  peer.bodyBytes = peer.body!.length;
  do peer.bodyBytes += size = await receiveChunk(peer);
  while (size > 0 && peer.bodyBytes < enoughBytes);
}

async function receiveChunk(peer: Peer): Promise<number> {
  const size = (peer.chunkBytes = await peer.read('the next chunk', parseChunkSize));
  const what = `the end of a chunk of ${size} bytes`;
  await receiveBytes(peer, what, size);
  await peer.read(what, parseChunkEnd);
  return size;
}

export async function receiveRequest(peer: Peer): Promise<void> {
  await receiveBody(peer, await receiveHead(peer, 'request'), { unstated: 'empty' });
}

const onServer = { only: 'server', isHttp1Only: true } as const;
const onClient = { only: 'client', isHttp1Only: true } as const;

const rxreq = peerVerb({
  ...onServer,
  name: 'rxreq',
  advance: (reception) => reception.receive('req', 'whole'),
  help: 'Receives a request with its body.',
  run: ({ peer }) => receiveRequest(peer),
});

const rxreqhdrs = peerVerb({
  name: 'rxreqhdrs',
  advance: (reception) => reception.receive('req', 'head'),
  help: 'Receives the head of a request.',
  run: ({ peer }) => receiveHead(peer, 'request'),
});

const rxreqbody = peerVerb({
  ...onServer,
  name: 'rxreqbody',
  advance: (reception) => reception.extend('req', 'whole'),
  help: 'Receives the body that follows `rxreqhdrs`.',
  run: ({ peer }) => receiveBody(peer, peer.request, { unstated: 'empty' }),
});

const rxresp = peerVerb({
  ...onClient,
  name: 'rxresp',
  advance: (reception, call) => reception.receive('resp', call.has('-no_obj') ? 'head' : 'whole'),
  help: 'Receives a response, and its body unless the request was HEAD. A 200 that states no length lasts until the connection closes.',
  options: { '-no_obj': { help: 'Reads no body, whatever the headers say.' } },
  async run({ peer }, call) {
    const head = await receiveHead(peer, 'response');
    const [, status] = head.start;
    if (call.has('-no_obj') || peer.sentHead || status === undefined) return;
    await receiveBody(peer, head, { unstated: status === '200' ? 'untilClose' : 'empty' });
  },
});

const rxresphdrs = peerVerb({
  ...onClient,
  name: 'rxresphdrs',
  advance: (reception) => reception.receive('resp', 'head'),
  help: 'Receives the head of a response.',
  run: ({ peer }) => receiveHead(peer, 'response'),
});

const rxrespbody = peerVerb({
  ...onClient,
  name: 'rxrespbody',
  advance: (reception) => reception.extend('resp', 'whole'),
  help: 'Receives the body that follows `rxresphdrs`, or the rest of it.',
  options: {
    '-max': {
      values: ['BYTES'],
      help: 'Stops after this many more bytes, or the chunk that holds them.',
    },
  },
  run({ peer }, call) {
    const most = call.value('-max');
    const mostBytes = most && byteCount(most);
    return receiveBody(peer, peer.response, { unstated: 'untilClose', mostBytes });
  },
});

const rxchunk = peerVerb({
  ...onClient,
  name: 'rxchunk',
  advance: (reception) => reception.extend('resp', 'whole'),
  ignoresRest: true,
  help: 'Receives one chunk and adds it to the body.',
  async run({ peer }) {
    const size = await receiveChunk(peer);
    peer.received(`chunk of ${size} bytes`, size > 0 ? peer.body!.slice(-size) : undefined);
    if (size === 0) peer.bodyBytes = peer.body!.length;
  },
});

export const receivingVerbs = [
  rxreq,
  rxreqhdrs,
  rxreqbody,
  rxresp,
  rxresphdrs,
  rxrespbody,
  rxchunk,
];
