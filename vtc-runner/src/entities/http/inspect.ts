// The verbs that look at what HTTP/1 has received.
import { asInternetAddress, toBytes } from '../../../../daemon/src/index.js';
import {
  brief,
  COUNTS,
  ExpectationFailure,
  ScriptError,
  TRUTHS,
  type Range,
} from '../../engine/index.js';
import { fillerChunk } from '../../wire/filler.js';
import { headerFields, headerValues } from '../../wire/http1.js';
import { beforeNul, saveBody, unzip } from './bodies.js';
import { fieldVerbs } from './field-verbs.js';
import { MESSAGE_RANGES } from './fields.js';
import { peerVerb, type Peer, type PeerContext } from './peer.js';

type Reading = (peer: Peer) => string | number | boolean | undefined;

const FIELDS = new Map<string, Reading>([
  ['req.method', ({ request }) => request.start[0]],
  ['req.url', ({ request }) => request.start[1]],
  ['req.proto', ({ request }) => request.start[2]],
  ['req.body', ({ body }) => beforeNul(body)],
  ['req.bodylen', ({ bodyBytes }) => bodyBytes],
  ['req.chunklen', ({ chunkBytes }) => chunkBytes],
  ['resp.proto', ({ response }) => response.start[0]],
  ['resp.status', ({ response }) => response.start[1]],
  ['resp.reason', ({ response }) => response.start[2]],
  ['resp.body', ({ body }) => beforeNul(body)],
  ['resp.bodylen', ({ bodyBytes }) => bodyBytes],
  ['resp.chunklen', ({ chunkBytes }) => chunkBytes],
  ['remote.ip', ({ link }) => asInternetAddress(link.connection.remote).ip],
  ['remote.port', ({ link }) => asInternetAddress(link.connection.remote).port],
  ['remote.path', socketPath],
  ['h2.state', ({ session }) => session !== undefined],
]);

const RANGES: Readonly<Record<string, Range | undefined>> = {
  ...MESSAGE_RANGES,
  port: COUNTS,
  state: TRUTHS,
};

/** The connecting end of a Unix socket has no name, so both ends tell the listener's. */
function socketPath({ link, role }: Peer): string | undefined {
  const address = role === 'client' ? link.connection.remote : link.connection.local;
  return address.family === 'unix' ? toBytes(address.path) : undefined;
}

function resolve(peer: Peer, text: string): string | undefined {
  const [, side, name] = /^(req|resp)\.http\.([^]*)$/.exec(text) ?? [];
  if (side) return headerValues(side === 'req' ? peer.request : peer.response, name)[0];
  const reading = FIELDS.get(text);
  return reading ? reading(peer)?.toString() : text;
}

const fieldList = [...FIELDS.keys(), 'req.http.NAME', 'resp.http.NAME']
  .map((name) => `\`${name}\``)
  .join(', ');

const readingVerbs = fieldVerbs<PeerContext>(
  {
    ranges: new Map([...FIELDS.keys()].map((name) => [name, RANGES[name.split('.')[1]]])),
    hasPseudoHeaders: false,
    resolve: ({ peer }, { text }) => resolve(peer, text),
    body: ({ peer }) => peer.body,
    headers({ peer }, side) {
      const head = side === 'req' ? peer.request : peer.response;
      return head.start.length > 0 ? headerFields(head) : undefined;
    },
  },
  `Fails unless the relation holds. Each side is plain text or one of ${fieldList}. What is absent equals \`<undef>\`, and matches no pattern that does not spell out \`undef\`.`,
);

const expectPattern = peerVerb({
  name: 'expect_pattern',
  asserts: true,
  help: 'Fails unless the body repeats 01234567, as `chunkedlen` does.',
  run({ peer, actor }, { command }) {
    if (!peer.body)
      actor.object(
        new ScriptError('No body has been received, so there is no pattern to check', {
          at: command.span,
          hint: 'Receive it first. For an empty one, expect a bodylen of 0.',
        }),
      );
    const actual = peer.body ?? '';
    const expected = fillerChunk(actual.length);
    if (actual === expected) return;
    let offset = 0;
    while (actual[offset] === expected[offset]) offset++;
    throw new ExpectationFailure(`The body leaves the pattern 01234567 at byte ${offset}`, {
      label: `found ${brief(actual.slice(offset))}`,
    });
  },
});

const gunzip = peerVerb({
  name: 'gunzip',
  ignoresRest: true,
  help: 'Unzips the body that was received.',
  run({ peer }) {
    peer.body = unzip(peer.body);
    peer.bodyBytes = peer.body.length;
    peer.actor.note(`${peer.bodyBytes} bytes unzipped`, peer.body);
  },
});

const writeBody = peerVerb({
  name: 'write_body',
  values: ['FILE'],
  help: 'Writes the body that was received to a file.',
  run: ({ peer }, { values: [file] }) => saveBody(peer, file, peer.body),
});

export const inspectingVerbs = [...readingVerbs, expectPattern, gunzip, writeBody];
