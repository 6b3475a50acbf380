// The verbs that look at what a stream has received.
import { COUNTS, ExpectationFailure, TRUTHS, type Range, type Word } from '../../engine/index.js';
import {
  ERROR_NAMES,
  Flag,
  FRAME_TYPES,
  SETTING_NAMES,
  type FrameType,
} from '../../wire/frames.js';
import type { Field, HeaderTable } from '../../wire/hpack-table.js';
import { beforeNul, saveBody, unzip } from '../http/bodies.js';
import { fieldVerbs } from '../http/field-verbs.js';
import { MESSAGE_RANGES } from '../http/fields.js';
import { peerVerb } from '../http/peer.js';
import { describeFrame } from './describe.js';
import type { ReceivedFrame, Stream, StreamContext } from './stream.js';

type Value = string | number | boolean | undefined;
type Reading = (stream: Stream, word: Word) => Value;

/** Reads from the last frame, which must be of one of `types` if any is given. */
function ofFrame(types: FrameType[], read: (frame: ReceivedFrame) => Value): Reading {
  return ({ frame }, { text, span }) => {
    if (frame && (types.length === 0 || types.includes(frame.type))) return read(frame);
    throw new ExpectationFailure(
      `${text} needs a ${[types.join(' or '), 'frame'].join(' ').trim()}`,
      {
        at: span,
        label: frame ? `the last was ${describeFrame(frame)}` : 'none was received',
      },
    );
  };
}

const isAck = ({ flags }: ReceivedFrame): boolean => (flags & Flag.ack) !== 0;

const FRAME_FIELDS: Record<string, Reading> = {
  'frame.type': ofFrame([], ({ type }) => FRAME_TYPES.indexOf(type)),
  'frame.size': ofFrame([], ({ payload }) => payload.length),
  'frame.stream': ofFrame([], ({ stream }) => stream),
  'frame.data': ofFrame([], ({ payload }) => beforeNul(payload)),
  'frame.padding': ofFrame(['DATA', 'HEADERS', 'PUSH_PROMISE'], (frame) => frame.paddingBytes),
  'goaway.err': ofFrame(['GOAWAY'], ({ error }) => error),
  'goaway.laststream': ofFrame(['GOAWAY'], ({ lastStream }) => lastStream),
  'goaway.debug': ofFrame(['GOAWAY'], ({ data }) => beforeNul(data || undefined)),
  'ping.data': ofFrame(['PING'], ({ data }) => beforeNul(data)),
  'ping.ack': ofFrame(['PING'], isAck),
  'prio.stream': ofFrame(['PRIORITY'], ({ priority }) => priority?.dependency),
  'prio.exclusive': ofFrame(['PRIORITY'], ({ priority }) => priority?.isExclusive),
  'prio.weight': ofFrame(['PRIORITY'], ({ priority }) => priority?.weight),
  'push.id': ofFrame(['PUSH_PROMISE'], ({ promisedStream }) => promisedStream),
  'rst.err': ofFrame(['RST_STREAM'], ({ error }) => error),
  'winup.size': ofFrame(['WINDOW_UPDATE'], ({ increment }) => increment),
  'settings.ack': ofFrame(['SETTINGS'], isAck),
  ...Object.fromEntries(
    SETTING_NAMES.map((name) => [
      `settings.${name}`,
      ofFrame(['SETTINGS'], ({ settings }) => {
        const value = settings?.[name];
        return name === 'push' && value !== undefined ? value === 1 : value;
      }),
    ]),
  ),
};

const STREAM_FIELDS: Record<string, Reading> = {
  'stream.window': ({ windows }) => windows.own,
  'stream.peer_window': ({ windows }) => windows.peer,
  'stream.weight': ({ id, weight }) => (id === 0 ? undefined : weight),
  'stream.dependency': ({ id, dependency }) => (id === 0 ? undefined : dependency),
};

const FIELDS = new Map(Object.entries({ ...FRAME_FIELDS, ...STREAM_FIELDS }));

const PSEUDO_HEADERS = new Map([
  ['method', ':method'],
  ['url', ':path'],
  ['scheme', ':scheme'],
  ['authority', ':authority'],
  ['status', ':status'],
]);

const MESSAGE_PARTS = [...PSEUDO_HEADERS.keys(), 'body', 'bodylen'];

const TABLE_FIELD = /^tbl\.(enc|dec)(?:\.(size|maxsize|length)|\[(\d+)\]\.(key|value))$/;

const ERRORS: Range = {
  description: `a number, or one of ${ERROR_NAMES.join(', ')}`,
  has: (text) => COUNTS.has(text) || ERROR_NAMES.includes(text),
};

function rangeOf(field: string): Range | undefined {
  if (/\.(?:ack|exclusive|push)$/.test(field)) return TRUTHS;
  if (field.endsWith('.err')) return ERRORS;
  // A window may be negative.
  return /(?:\.data|\.debug|window)$/.test(field) ? undefined : COUNTS;
}

function messageValue({ body }: Stream, fields: readonly Field[], part: string): Value {
  if (part === 'body') return beforeNul(body);
  if (part === 'bodylen') return body?.length ?? 0;
  const name = part.startsWith('http.') ? part.slice(5).toLowerCase() : PSEUDO_HEADERS.get(part);
  return fields.find((field) => field.name.toLowerCase() === name)?.value;
}

function tableValue(table: HeaderTable, [, , total, index, part]: RegExpExecArray): Value {
  if (total === 'size') return table.sizeBytes;
  if (total === 'maxsize') return table.maximumBytes;
  if (total === 'length') return table.dynamicFields.length;
  return table.dynamicFields[Number(index) - 1]?.[part === 'key' ? 'name' : 'value'];
}

function resolve(stream: Stream, word: Word): Value {
  const { text } = word;
  const { encoderTable, decoderTable } = stream.session;
  const [, side, part] = /^(req|resp)\.([^]*)$/.exec(text) ?? [];
  if (side) return messageValue(stream, side === 'req' ? stream.request : stream.response, part);
  const table = TABLE_FIELD.exec(text);
  if (table) return tableValue(table[1] === 'enc' ? encoderTable : decoderTable, table);
  const reading = FIELDS.get(text);
  if (reading) return reading(stream, word);
  return ERROR_NAMES.includes(text) ? ERROR_NAMES.indexOf(text) : text;
}

function listed(names: Iterable<string>): string {
  return [...names].map((name) => `\`${name}\``).join(', ');
}

const readingVerbs = fieldVerbs<StreamContext>(
  {
    ranges: new Map([
      ...[...FIELDS.keys()].map((name) => [name, rangeOf(name)] as const),
      ...['req', 'resp'].flatMap((side) =>
        MESSAGE_PARTS.map((part) => [`${side}.${part}`, MESSAGE_RANGES[part]] as const),
      ),
    ]),
    pattern: TABLE_FIELD,
    hasPseudoHeaders: true,
    resolve: ({ stream }, word) => resolve(stream, word)?.toString(),
    body: ({ stream }) => stream.body,
    headers({ stream }, side) {
      const fields = side === 'req' ? stream.request : stream.response;
      return fields.length > 0 || stream.frame ? fields : undefined;
    },
  },
  [
    'Fails unless the relation holds. Each side is plain text, the name of an HTTP/2 error, or a field.',
    `After \`req.\` or \`resp.\`: ${listed([...MESSAGE_PARTS, 'http.NAME'])}.`,
    `After \`tbl.enc\` or \`tbl.dec\`: ${listed(['.size', '.maxsize', '.length', '[N].key', '[N].value'])}.`,
    `Of the stream: ${listed(Object.keys(STREAM_FIELDS))}.`,
    `Of the last frame: ${listed(Object.keys(FRAME_FIELDS))}.`,
  ].join(' '),
);

const gunzip = peerVerb<void, StreamContext>({
  name: 'gunzip',
  ignoresRest: true,
  help: 'Unzips the body that was received.',
  run: ({ stream }) => (stream.body = unzip(stream.body)),
});

const writeBody = peerVerb<void, StreamContext>({
  name: 'write_body',
  values: ['FILE'],
  help: 'Writes the body that was received to a file.',
  run: ({ peer, stream }, { values: [file] }) => saveBody(peer, file, stream.body),
});

export const inspectingVerbs = [...readingVerbs, gunzip, writeBody];
