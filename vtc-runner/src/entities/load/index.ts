import { verb, type Actor, type Context, type Option } from '../../engine/index.js';
import { Load } from './load.js';
import type { LoadPlan } from './plan.js';

interface Target {
  readonly load: Load;
  readonly caller: Actor;
}

const MAX_CONNECTIONS = 10_000;
const MAX_STREAMS = 1000;
const MAX_BODY_BYTES = 64 * 1024 * 1024;

type Setting<Value> = {
  [Name in keyof LoadPlan]: LoadPlan[Name] extends Value ? Name : never;
}[keyof LoadPlan];

function text(setting: Setting<string>, value: string, help: string): Option<Target> {
  return { values: [value], help, apply: ({ load }, word) => (load.plan[setting] = word.text) };
}

function count(setting: Setting<number>, help: string, maximum?: number): Option<Target> {
  return {
    values: ['N'],
    help,
    apply: ({ load }, word) => (load.plan[setting] = word.integer(1, maximum)),
  };
}

function flag(setting: Setting<boolean>, help: string): Option<Target> {
  return { help, apply: ({ load }) => (load.plan[setting] = true) };
}

export const load = verb<Context, Target>({
  name: 'load',
  help:
    'Keeps real clients making requests in the background, and tallies what becomes of them: ' +
    '`completed`, `status.200`, `status.5xx` and the like; `refused` (no connection); `retried` ' +
    '(REFUSED_STREAM, or above a GOAWAY); `lost` (sent, with neither a whole response nor such a ' +
    'signal); `cut` (those of the lost whose response had begun); and `connections`.',
  example: [
    'server s1 -repeat 3 -keepalive {',
    '\trxreq',
    '\ttxresp',
    '} -start',
    '',
    'load ld1 -connect ${s1_sock} -requests 3 -run',
    'load ld1 -expect status.200 == 3 -expect lost == 0',
  ].join('\n'),
  values: ['NAME'],
  isAddition: true,
  needsRealWorld: true,
  options: {
    '-connect': text('target', 'ADDRESS', 'Where to connect. The default is `${v1_sock}`.'),
    '-http2': flag('isHttp2', 'Speaks HTTP/2 with prior knowledge instead of HTTP/1.1.'),
    '-proxy': flag('sendsProxyHeader', 'Opens each connection with a PROXY version 1 header.'),
    '-connections': count('connections', 'How many connections to keep busy.', MAX_CONNECTIONS),
    '-streams': count('streams', 'Requests in flight on each HTTP/2 connection.', MAX_STREAMS),
    '-requests': count('requests', 'Ends after this many. Otherwise it runs until it is stopped.'),
    '-method': text('method', 'METHOD', 'The default is GET.'),
    '-url': text('url', 'URL', 'The default is `/`.'),
    '-hdr': {
      values: ['HEADER'],
      help: 'Adds a header, written as "Name: value".',
      apply: ({ load }, header) => load.addHeader(header),
    },
    '-bodylen': count('bodyBytes', 'Sends a body of this many bytes.', MAX_BODY_BYTES),
    '-start': {
      help: 'Starts in the background, with all tallies at zero.',
      apply: ({ load, caller }) => load.start(caller),
    },
    '-await': {
      values: ['TALLY', 'N'],
      help: 'Waits until that tally has grown by N.',
      apply: ({ load, caller }, tally, more) => load.awaitMore(caller, tally, more),
    },
    '-wait': {
      help: 'Waits until all of `-requests` have been made.',
      apply: ({ load, caller }) => load.wait(caller),
    },
    '-run': {
      help: '`-start` and `-wait`.',
      apply: ({ load, caller }) => {
        load.start(caller);
        return load.wait(caller);
      },
    },
    '-stop': {
      help: 'Makes no more requests, and waits for those in flight.',
      apply: ({ load, caller }) => load.stop(caller),
    },
    '-expect': {
      asserts: true,
      values: ['TALLY', 'OPERATOR', 'VALUE'],
      help: 'Checks a tally as it stands now. VALUE may be another tally.',
      apply: ({ load, caller }, ...relation) => load.expect(caller, relation),
    },
  },
  run({ script, actor }, call) {
    const [name] = call.values;
    const entity = script.entity(Load, name, () => new Load(script, name.text));
    return call.apply({ load: entity, caller: actor });
  },
});
