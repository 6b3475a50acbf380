// The verbs that receive frames.
import type { Verb } from '../../engine/index.js';
import { Flag, type FrameType } from '../../wire/frames.js';
import type { Role } from '../http/reception.js';
import { peerVerb, type PeerVerb } from '../http/peer.js';
import type { Stream, StreamContext } from './stream.js';

async function receiveMessage(stream: Stream): Promise<void> {
  let frame;
  // Credit for a body that was sent may come at any time before the answer.
  do frame = await stream.receive('HEADERS', 'WINDOW_UPDATE');
  while (frame?.type === 'WINDOW_UPDATE');
  const hasBody = frame && !(frame.flags & Flag.endStream);
  while (frame && !(frame.flags & Flag.endHeaders)) frame = await stream.receive('CONTINUATION');
  if (!frame || !hasBody) return;
  do frame = await stream.receive('DATA');
  while (frame && !(frame.flags & Flag.endStream));
}

function bringing(part: 'head' | 'whole'): PeerVerb<StreamContext, void>['advance'] {
  return (reception, _, role) => reception.extend(role === 'client' ? 'resp' : 'req', part);
}

function messageVerb(name: string, only: Role, message: string): Verb<StreamContext> {
  return peerVerb<void, StreamContext>({
    name,
    only,
    ignoresRest: true,
    advance: bringing('whole'),
    help: `Receives a whole ${message}: HEADERS, any CONTINUATION, and DATA up to END_STREAM.`,
    options: { '-no_obj': { help: 'Has no effect: HTTP/2 says itself whether a body follows.' } },
    async run({ stream, peer }) {
      await receiveMessage(stream);
      const [method, path = ''] = [':method', ':path'].map(
        (pseudo) => stream.request.find((field) => field.name === pseudo)?.value,
      );
      if (method !== undefined) peer.onRequest?.(method, path);
    },
  });
}

/** Receives one frame of the type `first`, and on request those that continue it. */
function seriesVerb(name: string, first: FrameType): Verb<StreamContext> {
  const [later, lastFlag, flagName] =
    first === 'DATA'
      ? (['DATA', Flag.endStream, 'END_STREAM'] as const)
      : (['CONTINUATION', Flag.endHeaders, 'END_HEADERS'] as const);
  return peerVerb<void, StreamContext>({
    name,
    advance:
      first === 'PUSH_PROMISE'
        ? (reception) => reception.extend('req', 'head')
        : bringing(first === 'DATA' ? 'whole' : 'head'),
    help: `Receives a ${first} frame.`,
    options: {
      '-some': { values: ['COUNT'], help: `Goes on with ${later} frames, to this many in all.` },
      '-all': { help: `Goes on with ${later} frames up to ${flagName}.` },
    },
    async run({ stream }, call) {
      const least = call.value('-some')?.integer(1) ?? 1;
      const untilLast = call.has('-all');
      for (let count = 1; ; count++) {
        const frame = await stream.receive(count === 1 ? first : later);
        if (!frame || (count >= least && (!untilLast || frame.flags & lastFlag))) return;
      }
    },
  });
}

function frameVerb(name: string, ...type: FrameType[]): Verb<StreamContext> {
  return peerVerb<void, StreamContext>({
    name,
    ignoresRest: true,
    advance: type.length > 0 ? undefined : bringing('whole'),
    help: type.length > 0 ? `Receives a ${type[0]} frame.` : 'Receives a frame of any type.',
    run: ({ stream }) => stream.receive(...type),
  });
}

const rxwinup = peerVerb<void, StreamContext>({
  name: 'rxwinup',
  ignoresRest: true,
  help: 'Receives a WINDOW_UPDATE frame, and adds it to `stream.peer_window`.',
  async run({ stream }) {
    const frame = await stream.receive('WINDOW_UPDATE');
    stream.windows.peer += frame?.increment ?? 0;
  },
});

export const receivingVerbs = [
  messageVerb('rxreq', 'server', 'request'),
  messageVerb('rxresp', 'client', 'response'),
  seriesVerb('rxhdrs', 'HEADERS'),
  seriesVerb('rxpush', 'PUSH_PROMISE'),
  seriesVerb('rxcont', 'CONTINUATION'),
  seriesVerb('rxdata', 'DATA'),
  frameVerb('rxrst', 'RST_STREAM'),
  frameVerb('rxgoaway', 'GOAWAY'),
  frameVerb('rxping', 'PING'),
  frameVerb('rxprio', 'PRIORITY'),
  frameVerb('rxframe'),
  rxwinup,
];
