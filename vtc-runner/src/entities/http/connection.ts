// The verbs that work on the connection itself, below HTTP.
import { brief, ExpectationFailure, ScriptError } from '../../engine/index.js';
import { exactly } from '../../wire/parser.js';
import { ConnectionFailure, MAXIMUM_MESSAGE_BYTES } from '../sockets/link.js';
import { hexBytes } from '../wire-errors.js';
import { byteCount } from './bodies.js';
import { peerVerb, type Peer, type PeerContext } from './peer.js';

const REQUEST_LINE = /^[A-Z]+ \S+ HTTP\/\d/;

function sendRaw({ peer, actor }: PeerContext, bytes: string): Promise<void> {
  return peer.send(brief(bytes), bytes, actor);
}

const send = peerVerb({
  name: 'send',
  advance: (reception, { values: [data] }) => {
    if (REQUEST_LINE.test(data.text)) reception.outdate('resp');
  },
  values: ['TEXT'],
  help: 'Sends the text as it is.',
  run: (context, { values: [data] }) => sendRaw(context, data.text),
});

const sendN = peerVerb({
  name: 'send_n',
  values: ['COUNT', 'TEXT'],
  help: 'Sends the text this many times.',
  run: (context, { values: [count, { text }] }) => {
    const most = Math.floor(MAXIMUM_MESSAGE_BYTES / (text.length || 1));
    return sendRaw(context, text.repeat(count.integer(0, most)));
  },
});

export const sendhex = peerVerb({
  name: 'sendhex',
  values: ['HEX'],
  help: 'Sends bytes that are written in hexadecimal, with any white space.',
  run: (context, { values: [hex] }) => sendRaw(context, hexBytes(hex)),
});

const sendUrgent = peerVerb({
  name: 'send_urgent',
  values: ['TEXT'],
  help: 'Sends the text as urgent TCP data: its last byte travels out of band.',
  run({ peer: { link }, actor }, { values: [{ text }] }) {
    actor.sent({ text: `urgent ${brief(text)}`, connection: link.connection });
    link.sendUrgent(text);
  },
});

const recv = peerVerb({
  name: 'recv',
  advance: (reception) => reception.goOn(),
  values: ['BYTES'],
  help: 'Reads this many bytes, whatever they are.',
  async run({ peer }, { values: [count] }) {
    const length = byteCount(count);
    const bytes = await peer.link.read(peer.actor, `${length} bytes`, exactly(length));
    if (bytes === undefined) throw peer.link.endedBefore(`${length} bytes`);
    peer.received(brief(bytes), bytes);
  },
});

const expectClose = peerVerb({
  name: 'expect_close',
  advance: (reception) => reception.goOn(),
  asserts: true,
  help: 'Waits for every stream, and then for the other side to close. Fails if a byte comes instead.',
  async run({ peer }) {
    await peer.leaveHttp2();
    while ((await peer.tryRead('the connection to close', anything)) !== undefined) {
      const bytes = peer.link.take();
      peer.received(brief(bytes), bytes);
      const label = `received ${brief(bytes)}`;
      const failure = new ConnectionFailure('Expected the connection to close', { label });
      peer.forgive(failure);
      const hint = 'non_fatal does not forgive this. Receive what comes first.';
      peer.actor.object(new ExpectationFailure(failure.message, { label, hint }));
    }
    peer.actor.note('The other side closed the connection');
  },
});

function anything(bytes: string): { value: true; length: 0 } | undefined {
  return bytes === '' ? undefined : { value: true, length: 0 };
}

async function hangUp(peer: Peer): Promise<void> {
  await peer.leaveHttp2();
  peer.link.close();
}

const close = peerVerb({
  name: 'close',
  only: 'server',
  help: 'Closes the connection. On HTTP/2 it waits for every stream, and sends no GOAWAY.',
  run: ({ peer }) => hangUp(peer),
});

const accept = peerVerb({
  name: 'accept',
  advance: (reception) => reception.outdate('req'),
  only: 'server',
  help: 'Closes the connection, and waits for a new one, which speaks HTTP/1.',
  async run({ peer }) {
    if (!peer.acceptor) throw new ScriptError('Under -dispatch each server has one connection');
    await hangUp(peer);
    peer.link = await peer.acceptor.accept(peer.actor);
  },
});

const shutdown = peerVerb({
  name: 'shutdown',
  help: 'Shuts the connection down, by default in both directions.',
  options: {
    '-read': { help: 'Only for reading.' },
    '-write': { help: 'Only for writing: the other side sees the end of the stream.' },
    '-notconn': { help: 'It is no failure if the connection is already broken.' },
  },
  run({ peer: { link } }, call) {
    if (link.error) {
      if (call.has('-notconn')) return;
      throw new ConnectionFailure(`Cannot shut the connection down: ${link.error.message}`);
    }
    const [read, write] = [call.has('-read'), call.has('-write')];
    link.connection.shutdown(read === write ? 'both' : read ? 'read' : 'write');
  },
});

const timeout = peerVerb({
  name: 'timeout',
  values: ['SECONDS'],
  help: "How long to wait for the next byte. At first, half of the script's time limit.",
  run: ({ peer }, { values: [seconds] }) => (peer.timeoutSeconds = seconds.seconds()),
});

const fatal = peerVerb({
  name: 'fatal',
  help: 'Undoes `non_fatal`.',
  run: ({ peer }) => (peer.isFatal = true),
});

const nonFatal = peerVerb({
  name: 'non_fatal',
  help: 'From here on, a connection that ends, breaks or carries nonsense does not fail the script. A failed `expect` or `expect_close` still does.',
  run: ({ peer }) => (peer.isFatal = false),
});

export const connectionVerbs = [
  send,
  sendN,
  sendhex,
  sendUrgent,
  recv,
  expectClose,
  close,
  accept,
  shutdown,
  timeout,
  fatal,
  nonFatal,
];
