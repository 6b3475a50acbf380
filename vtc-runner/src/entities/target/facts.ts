// What `expect` can name in an agent and in an origin.
import { didYouMean, ScriptError, type Vocabulary } from '../../engine/index.js';
import { MESSAGE_RANGES } from '../http/fields.js';
import { ERROR_NAMES, FRAME_TYPES, SETTING_NAMES } from '../../wire/frames.js';
import type { Http2Session } from './http2-session.js';
import { Message } from './message.js';
import type { Origin } from './origin.js';
import type { Agent } from './target.js';

export type Value = string | number | boolean | undefined;
type Facts<Subject> = Readonly<Record<string, (subject: Subject) => Value>>;

const MESSAGE: Facts<Message> = {
  head: ({ text }) => text,
  body: ({ body }) => body,
  bodylen: ({ body }) => body.length,
  trailers: ({ trailers }) => trailers,
  complete: ({ isComplete }) => isComplete,
};

const REQUEST: Facts<Message> = {
  method: ({ head }) => head.start[0],
  url: ({ head }) => head.start[1],
  proto: ({ head }) => head.start[2],
  ...MESSAGE,
};

const RESPONSE: Facts<Message> = {
  proto: ({ head }) => head.start[0],
  status: ({ head }) => head.start[1],
  reason: ({ head }) => head.start[2],
  interim: ({ interim }) => interim,
  ...MESSAGE,
};

const ORIGIN: Facts<Origin> = {
  requests: ({ requests }) => requests.length,
  begun: ({ begunCount }) => begunCount,
  urls: ({ requests }) => requests.map(({ head }) => head.start[1]).join(' '),
};

const HTTP2: Facts<Http2Session> = {
  frames: ({ frames }) => frames.map(({ type, stream }) => `${type}/${stream}`).join(' '),
  largest_frame: ({ frames }) =>
    frames.reduce((most, { payload }) => Math.max(most, payload.length), 0),
  settings_acks: ({ settingsAcks }) => settingsAcks,
  pongs: ({ pongs }) => pongs.filter((data) => !data.startsWith('sync')).join(' '),
  goaway: ({ goaways }) => errorName(goaways.at(-1)?.error),
  stray: ({ stray }) => stray,
  last_stream: ({ goaways }) => goaways.at(-1)?.lastStream,
  table_size: ({ table }) => table.sizeBytes,
  table_limit: ({ table }) => table.maximumBytes,
  closed: ({ isClosed }) => isClosed,
  ...Object.fromEntries(
    SETTING_NAMES.map((name) => [
      `settings.${name}`,
      ({ settings }: Http2Session) => settings[name],
    ]),
  ),
};

const AGENT: Facts<Agent> = {
  'resp.reset': ({ reset }) => errorName(reset),
  'target.listening': ({ target }) => target.isListening,
  'target.exit': ({ target }) => target.instance.program?.exitStatus,
};

export const VOCABULARY: Vocabulary = {
  isField: (text) => /^(?:req|resp|origin|h2)\./.test(text) || Object.hasOwn(AGENT, text),
  rangeOf: (field) => MESSAGE_RANGES[field.replace(/^(?:req|resp)\./, '')],
};

export function errorName(code: number | undefined): string | undefined {
  return code === undefined ? undefined : (ERROR_NAMES[code] ?? String(code));
}

export function frameName(code: number): string {
  return FRAME_TYPES[code] ?? `a frame of type ${code}`;
}

export function originFact(origin: Origin, request: Message, text: string): Value {
  const [, subject, name] = /^(req|origin)\.([^]*)$/.exec(text) ?? [];
  if (subject === 'req') return messageFact(REQUEST, request, name, text);
  return subject === 'origin' ? read(ORIGIN, origin, name, text) : text;
}

export function agentFact(agent: Agent, text: string): Value {
  if (Object.hasOwn(AGENT, text)) return AGENT[text](agent);
  const [, subject, name] = /^(resp|h2)\.([^]*)$/.exec(text) ?? [];
  if (subject === 'resp') return messageFact(RESPONSE, agent.response, name, text);
  if (subject === 'h2') return agent.http2 && read(HTTP2, agent.http2, name, text);
  const { origin } = agent.target;
  return originFact(origin, origin.requests.at(-1) ?? new Message(), text);
}

function messageFact(facts: Facts<Message>, message: Message, name: string, text: string): Value {
  return name.startsWith('http.') ? message.field(name.slice(5)) : read(facts, message, name, text);
}

/** A misspelt name taken for plain text would make `!=` and `!~` pass for ever. */
function read<Subject>(facts: Facts<Subject>, subject: Subject, name: string, text: string): Value {
  if (Object.hasOwn(facts, name)) return facts[name](subject);
  throw new ScriptError(`There is no ${text}`, { hint: didYouMean(name, Object.keys(facts)) });
}

function listed(prefix: string, facts: object, ...more: string[]): string {
  return [...Object.keys(facts), ...more].map((name) => `\`${prefix}${name}\``).join(', ');
}

export const ORIGIN_FACTS_HELP = `${listed('req.', REQUEST, 'http.NAME')}, ${listed('origin.', ORIGIN)}`;
export const AGENT_FACTS_HELP = `${listed('resp.', RESPONSE, 'http.NAME')}, ${listed('h2.', HTTP2)}, ${listed('', AGENT)}`;
