// An agent's verbs for HTTP/2.
import { ExpectationFailure, ScriptError, verb, type Word } from '../../engine/index.js';
import { byteCount } from '../http/bodies.js';
import { hexBytes } from '../wire-errors.js';
import { ERROR_NAMES, Flag, FRAME_TYPES, PREFACE } from '../../wire/frames.js';
import { HeaderTable } from '../../wire/hpack-table.js';
import { encodeLiteral } from '../../wire/hpack.js';
import { encodeNumber } from '../../wire/parser.js';
import { errorName, frameName } from './facts.js';
import { Http2Session } from './http2-session.js';
import type { Agent, AgentContext } from './target.js';

const MAXIMUM_STREAM = 2 ** 32 - 1;
const MOST_STREAMS_TO_OPEN = 1000;

/** RFC 9113, section 5.4: these may always stand in for a more exact code. */
const GENERIC_ERRORS = ['PROTOCOL_ERROR', 'INTERNAL_ERROR'];

const FLAGS = new Map([
  ['END_STREAM', Flag.endStream],
  ['ACK', Flag.ack],
  ['END_HEADERS', Flag.endHeaders],
  ['PADDED', Flag.padded],
  ['PRIORITY', Flag.priority],
]);

function sessionOf({ http2 }: Agent): Http2Session {
  if (http2) return http2;
  throw new ScriptError('This connection does not speak HTTP/2', { hint: 'Begin with "http2".' });
}

const http2 = verb<AgentContext>({
  name: 'http2',
  help: "Sends the HTTP/2 preface and SETTINGS, and waits for the target's acknowledgement. From here on its SETTINGS are acknowledged, but no window is opened unless the script does so.",
  options: {
    '-settings': { values: ['HEX'], help: 'The payload of the SETTINGS frame.' },
    '-bare': { help: 'Sends nothing, and only reads frames from here on.' },
  },
  async run({ agent, peer }, call) {
    const session = (agent.http2 = new Http2Session(peer));
    if (call.has('-bare')) return;
    const settings = call.value('-settings');
    await session.sendBytes('HTTP/2 preface', PREFACE);
    await session.send('SETTINGS', 0, settings ? hexBytes(settings) : '');
    await session.readUntil('SETTINGS to be acknowledged', () => session.settingsAcks > 0);
    if (session.isClosed)
      throw new ExpectationFailure('The target closed instead of speaking HTTP/2');
  },
});

class Payload {
  bytes = '';
  /** For the trace. */
  text = '';

  constructor(private readonly path: string) {}

  add(bytes: string, text: string): void {
    this.bytes += bytes;
    this.text += `${text}\n`;
  }

  addField(name: string, value: string): void {
    const [plainName, plainValue] = [name, value].map((text) => ({ text, isHuffman: false }));
    this.add(encodeLiteral(new HeaderTable(), 'not', plainName, plainValue), `${name}: ${value}`);
  }

  addRequest(method: string): void {
    const fields = { method, scheme: 'http', path: this.path, authority: 'example.test' };
    for (const [name, value] of Object.entries(fields)) this.addField(`:${name}`, value);
  }
}

function flagsOf(word: Word | undefined): number {
  if (!word || /^\d/.test(word.text)) return word?.integer(0, 255) ?? 0;
  return word.text.split('+').reduce((flags, name) => {
    const flag = FLAGS.get(name);
    if (flag === undefined) throw new ScriptError(`There is no flag ${name}`, { at: word.span });
    return flags | flag;
  }, 0);
}

function sendFrame(
  session: Http2Session,
  [type, , flags]: Word[],
  id: number,
  payload: Payload,
): Promise<void> {
  const named = FRAME_TYPES.findIndex((name) => name === type.text);
  const code = named >= 0 ? named : type.integer(0, 255);
  const header = encodeNumber(payload.bytes.length, 3) + String.fromCharCode(code, flagsOf(flags));
  const summary = `${frameName(code)} on stream ${id}${flags ? ` (${flags.text})` : ''}`;
  return session.sendBytes(summary, header + encodeNumber(id, 4) + payload.bytes, payload.text);
}

const txframe = verb<AgentContext, Payload>({
  name: 'txframe',
  values: ['TYPE', 'STREAM', '[FLAGS]'],
  help: 'Sends any frame. The type is a name or a number, and so are the flags: `END_HEADERS+END_STREAM`. The options make up the payload, in their order.',
  options: {
    '-request': {
      values: ['METHOD'],
      help: 'The four pseudo-headers of a request for `${url}` on example.test.',
      apply: (payload, method) => payload.addRequest(method.text),
    },
    '-hdr': {
      values: ['NAME', 'VALUE'],
      help: 'A field, as a plain literal that is not indexed.',
      apply: (payload, name, value) => payload.addField(name.text, value.text),
    },
    '-hex': {
      values: ['HEX'],
      help: 'Bytes in hexadecimal.',
      apply: (payload, hex) => payload.add(hexBytes(hex), `hex ${hex.text}`),
    },
    '-text': {
      values: ['TEXT'],
      help: 'Text.',
      apply: (payload, { text }) => payload.add(text, text),
    },
    '-zeros': {
      values: ['BYTES'],
      help: 'So many zero bytes.',
      apply: (payload, count) => payload.add('\0'.repeat(byteCount(count)), `${count.text} zeros`),
    },
    '-oversize': {
      help: 'Fills up with zeros to one byte more than the target allows in a frame.',
    },
    '-overcrowd': {
      help: 'Repeats the frame on new streams, to one more than the target allows at once. `last` then names that one.',
    },
  },
  async run({ agent, script }, call) {
    const session = sessionOf(agent);
    const payload = new Payload(agent.target.path);
    await call.apply(payload);
    const { framesize = 2 ** 14, maxstreams = Infinity } = session.settings;
    if (call.has('-oversize')) {
      if (framesize >= 2 ** 24 - 1) script.skip('the target allows frames of any size');
      payload.add(
        '\0'.repeat(framesize + 1 - payload.bytes.length),
        `zeros up to ${framesize + 1}`,
      );
    }
    const count = call.has('-overcrowd') ? maxstreams + 1 : 1;
    if (count > MOST_STREAMS_TO_OPEN)
      script.skip(`the target allows ${maxstreams} streams at once`);
    const first = call.values[1].integer(0, MAXIMUM_STREAM);
    for (let index = 0; index < count; index++) {
      agent.lastStream = first + 2 * index;
      await sendFrame(session, call.values, agent.lastStream, payload);
    }
  },
});

function streamId(agent: Agent, word: Word): number {
  return word.text === 'last' ? agent.lastStream : word.integer(1, MAXIMUM_STREAM);
}

const rxstream = verb<AgentContext>({
  name: 'rxstream',
  values: ['STREAM'],
  help: 'Reads until the stream or the connection ends. `resp` is then what came on that stream.',
  options: {
    '-bytes': {
      values: ['BYTES'],
      help: 'Stops once the head and this much of the body are there.',
    },
  },
  async run({ agent }, call) {
    const session = sessionOf(agent);
    const id = streamId(agent, call.values[0]);
    const stream = session.stream(id);
    const enough = call.value('-bytes')?.integer() ?? Infinity;
    const hasEnough = (): boolean =>
      stream.response.text !== '' && stream.response.body.length >= enough;
    await session.readUntil(
      `a response on stream ${id}`,
      () => session.hasEnded(id) || hasEnough(),
    );
    agent.response = stream.response;
    agent.reset = stream.reset;
  },
});

const rxgoaway = verb<AgentContext>({
  name: 'rxgoaway',
  help: 'Reads until a GOAWAY has come, or the connection ends.',
  run({ agent }) {
    const session = sessionOf(agent);
    return session.readUntil('a GOAWAY', () => session.goaways.length > 0);
  },
});

const settle = verb<AgentContext>({
  name: 'settle',
  help: 'Exchanges PINGs, so that the target has dealt with all that was sent.',
  run: ({ agent }) => sessionOf(agent).settle(),
});

const expectOpen = verb<AgentContext>({
  name: 'expect_open',
  asserts: true,
  help: 'Does `settle`, and fails if the target ended the HTTP/2 connection.',
  async run({ agent }) {
    const session = sessionOf(agent);
    await session.settle();
    if (session.error === undefined && !session.isClosed) return;
    const label = session.isClosed ? 'it was closed' : `GOAWAY said ${errorName(session.error)}`;
    throw new ExpectationFailure('Expected the connection to stay open', { label });
  },
});

const expectError = verb<AgentContext>({
  name: 'expect_error',
  asserts: true,
  values: ['CODE...'],
  help: 'Fails unless the target treats what was sent as an HTTP/2 connection error. As RFC 9113 allows, the code may also be a generic one, and the connection may close with no GOAWAY.',
  options: {
    '-stream': { values: ['STREAM'], help: 'An error of this stream will do too.' },
    '-malformed': { help: 'So will a 4xx response on that stream.' },
  },
  async run({ agent }, call) {
    const session = sessionOf(agent);
    const unknown = call.values.find(({ text }) => !ERROR_NAMES.includes(text));
    if (unknown) throw new ScriptError(`HTTP/2 has no error ${unknown.text}`, { at: unknown.span });
    const word = call.value('-stream');
    const id = word && streamId(agent, word);
    await session.settle();
    if (id) await session.readUntil(`an error on stream ${id}`, () => session.hasEnded(id));
    const { reset, response } = session.stream(id ?? 0);
    const seen = [session.error, reset].flatMap((code) => errorName(code) ?? []);
    const wanted = call.values.map(({ text }) => text);
    if (seen.some((name) => [...wanted, ...GENERIC_ERRORS].includes(name))) return;
    if (seen.length === 0 && session.isClosed) return;
    if (call.has('-malformed') && response.status >= 400 && response.status < 500) return;
    const outcome =
      response.text === '' ? 'the target went on' : `the status was ${response.status}`;
    throw new ExpectationFailure(
      `Expected a ${id ? 'stream' : 'connection'} error ${wanted.join(' or ')}`,
      {
        label: seen.length > 0 ? `was ${seen.join(', ')}` : outcome,
      },
    );
  },
});

export const http2Verbs = [http2, txframe, rxstream, rxgoaway, settle, expectOpen, expectError];
