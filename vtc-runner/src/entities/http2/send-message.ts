// The verbs that send headers and data on a stream.
import { ScriptError, type Option, type Verb, type Word } from '../../engine/index.js';
import { fillerBody } from '../../wire/filler.js';
import { Flag, MAXIMUM_PAYLOAD_BYTES, padded, type FrameType } from '../../wire/frames.js';
import type { Indexing, Literal } from '../../wire/hpack.js';
import { bodyOptions } from '../http/bodies.js';
import type { Role } from '../http/reception.js';
import { peerVerb } from '../http/peer.js';
import { HeaderDraft } from './header-draft.js';
import { MAXIMUM_WORD } from './settings.js';
import type { StreamContext } from './stream.js';

type Options<Target = HeaderDraft> = Readonly<Record<string, Option<Target>>>;

const MAXIMUM_PADDING_BYTES = 255;
const REQUEST_DEFAULTS = { ':path': '/', ':method': 'GET', ':scheme': 'http' };

function oneOf<T extends string>({ text, span }: Word, choices: readonly T[]): T {
  const choice = choices.find((each: string) => each === text);
  if (choice !== undefined) return choice;
  throw new ScriptError(`Expected ${choices.join(' or ')}, not "${text}"`, { at: span });
}

function indexing(word: Word): Indexing {
  return oneOf(word, ['inc', 'not', 'never']);
}

function literal(coding: Word, { text }: Word): Literal {
  return { text, isHuffman: oneOf(coding, ['huf', 'plain']) === 'huf' };
}

function pseudoHeader(name: string, value: string): Option<HeaderDraft> {
  return {
    values: [value],
    help: `Sets \`${name}\`.`,
    apply: (draft, { text }) => draft.replaceDefault(name, text),
  };
}

function clearing(flag: number, help: string): Option<{ flags: number }> {
  return { help, apply: (draft) => (draft.flags &= ~flag) };
}

const requestOptions: Options = {
  '-method': { ...pseudoHeader(':method', 'METHOD'), aliases: ['-req'] },
  '-url': pseudoHeader(':path', 'URL'),
  '-scheme': pseudoHeader(':scheme', 'SCHEME'),
};

const blockOptions: Options = {
  '-hdr': {
    values: ['NAME', 'VALUE'],
    help: 'Adds a header as a plain literal that is not indexed.',
    apply: (draft, name, value) => draft.add(name.text, value.text),
  },
  '-idxHdr': {
    values: ['INDEX'],
    help: 'Adds the header that has this index.',
    apply: (draft, index) => draft.addIndexed(index.integer(0, MAXIMUM_WORD)),
  },
  '-litIdxHdr': {
    values: ['inc|not|never', 'INDEX', 'huf|plain', 'VALUE'],
    help: 'Adds a header with an indexed name and a literal value. `inc` adds it to the table.',
    apply: (draft, how, index, coding, value) =>
      draft.addLiteral(indexing(how), index.integer(0, MAXIMUM_WORD), literal(coding, value)),
  },
  '-litHdr': {
    values: ['inc|not|never', 'huf|plain', 'NAME', 'huf|plain', 'VALUE'],
    help: 'Adds a header with a literal name and value.',
    apply: (draft, how, nameCoding, name, valueCoding, value) =>
      draft.addLiteral(indexing(how), literal(nameCoding, name), literal(valueCoding, value)),
  },
  '-noadd': { help: 'Adds no default pseudo-headers.', apply: (draft) => draft.defaults.clear() },
  '-nohdrend': clearing(Flag.endHeaders, 'Clears END_HEADERS, so that `txcont` can follow.'),
  '-nostrend': clearing(Flag.endStream, 'Clears END_STREAM, so that `txdata` can follow.'),
};

const paddingOptions: Options<{ padding: string | undefined }> = {
  '-pad': {
    values: ['TEXT'],
    help: 'Pads the frame with this text.',
    apply(draft, { text, span }) {
      if (text.length > MAXIMUM_PADDING_BYTES) {
        throw new ScriptError(`Padding has at most ${MAXIMUM_PADDING_BYTES} bytes`, { at: span });
      }
      draft.padding = text;
    },
  },
  '-padlen': {
    values: ['BYTES'],
    help: 'Pads the frame with this many bytes.',
    apply: (draft, length) =>
      (draft.padding = fillerBody(length.integer(0, MAXIMUM_PADDING_BYTES))),
  },
};

const messageOptions: Options = {
  ...blockOptions,
  ...bodyOptions,
  ...paddingOptions,
  '-dep': {
    values: ['STREAM'],
    help: 'The stream that this one depends on.',
    apply: (draft, id) => draft.prioritize({ dependency: id.integer(0, MAXIMUM_WORD) }),
  },
  '-ex': {
    help: 'Makes the dependency exclusive.',
    apply: (draft) => draft.prioritize({ isExclusive: true }),
  },
  '-weight': {
    values: ['WEIGHT'],
    help: 'The weight of the dependency, 0 to 255.',
    apply: (draft, weight) => draft.prioritize({ weight: weight.integer(0, 255) }),
  },
};

interface HeaderVerb {
  readonly name: string;
  readonly help: string;
  readonly only?: Role;
  readonly type: FrameType;
  readonly defaults: Readonly<Record<string, string>>;
  readonly options: Options;
}

function headerVerb({ type, defaults, ...declaration }: HeaderVerb): Verb<StreamContext> {
  return peerVerb<HeaderDraft, StreamContext>({
    ...declaration,
    async run({ stream }, call) {
      const draft = new HeaderDraft(stream, type, defaults);
      await call.apply(draft);
      await draft.send();
    },
  });
}

const txreq = headerVerb({
  name: 'txreq',
  only: 'client',
  help: 'Sends a request as one HEADERS frame, and any body as one DATA frame. Pseudo-headers that no option sets follow the other headers, as `GET` of `/` over `http`.',
  type: 'HEADERS',
  defaults: REQUEST_DEFAULTS,
  options: { ...requestOptions, ...messageOptions },
});

const txresp = headerVerb({
  name: 'txresp',
  only: 'server',
  help: 'Sends a response in the same way. The default `:status` is 200.',
  type: 'HEADERS',
  defaults: { ':status': '200' },
  options: { '-status': pseudoHeader(':status', 'STATUS'), ...messageOptions },
});

const txpush = headerVerb({
  name: 'txpush',
  only: 'server',
  help: 'Sends a PUSH_PROMISE frame.',
  type: 'PUSH_PROMISE',
  defaults: REQUEST_DEFAULTS,
  options: {
    '-promised': {
      values: ['STREAM'],
      help: 'The stream that is promised.',
      apply: (draft, id) => (draft.promisedStream = id.integer(0, 2 ** 31 - 1)),
    },
    ...requestOptions,
    ...blockOptions,
    ...paddingOptions,
  },
});

const txcont = headerVerb({
  name: 'txcont',
  help: 'Sends a CONTINUATION frame.',
  type: 'CONTINUATION',
  defaults: {},
  options: blockOptions,
});

interface DataDraft {
  data: string;
  flags: number;
  padding: string | undefined;
}

const txdata = peerVerb<DataDraft, StreamContext>({
  name: 'txdata',
  help: 'Sends a DATA frame, by default an empty one that ends the stream. It ignores flow control.',
  options: {
    '-data': {
      values: ['TEXT'],
      help: 'The data.',
      apply: (draft, { text }) => (draft.data = text),
    },
    '-datalen': {
      values: ['BYTES'],
      help: 'Made-up data of this length.',
      apply: (draft, length) => (draft.data = fillerBody(length.integer(0, MAXIMUM_PAYLOAD_BYTES))),
    },
    '-nostrend': clearing(Flag.endStream, 'Clears END_STREAM.'),
    ...paddingOptions,
  },
  async run({ stream }, call) {
    const draft: DataDraft = { data: '', flags: Flag.endStream, padding: undefined };
    await call.apply(draft);
    const { data, flags, padding } = draft;
    if (padding === undefined) await stream.send('DATA', flags, data, { data });
    else await stream.send('DATA', flags | Flag.padded, padded(data, padding), { data });
  },
});

export const messageSendingVerbs = [txreq, txresp, txpush, txcont, txdata];
