import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { internetAddress, toBytes } from '../../../daemon/src/index.js';
import {
  block,
  didYouMean,
  ScriptError,
  verb,
  type Actor,
  type Context,
  type Entity,
  type Script,
  type VerbTable,
  type Word,
} from '../engine/index.js';
import { applyInTurn, Background, waitOption } from './background.js';
import { expectMatch } from './haproxy/text-expectation.js';
import {
  defaultListenAddress,
  defineAddressMacros,
  resolveAddress,
  type WrittenAddress,
} from './sockets/address.js';
import { Change } from './sockets/change.js';

/** In the order of their codes (RFC 5424, section 6.2.1). */
const LEVELS = ['emerg', 'alert', 'crit', 'err', 'warning', 'notice', 'info', 'debug'];
/** Later messages are dropped, as by a socket whose buffer is full. */
const MAXIMUM_UNREAD_MESSAGES = 10_000;

function levelCode({ text, span }: Word): number {
  if (LEVELS.includes(text)) return LEVELS.indexOf(text);
  const hint = didYouMean(text, LEVELS);
  throw new ScriptError(`There is no syslog level "${text}"`, { at: span, hint });
}

class Syslog implements Entity {
  readonly kind = 'syslog';
  readonly background: Background;
  commands: Word | undefined;
  repeat = 1;
  level: number | undefined;
  /** The last that `recv` took. */
  message: string | undefined;
  private socket: Socket | undefined;
  private readonly unread: string[] = [];
  private readonly arrival = new Change();
  private readonly actor: Actor;

  constructor(
    private readonly script: Script,
    readonly name: string,
    readonly top: Actor,
  ) {
    this.actor = script.actor(this.kind, name);
    this.background = new Background(this.actor);
  }

  async bind(written: WrittenAddress): Promise<void> {
    const refuse = (reason: string): never => {
      throw new ScriptError(`Cannot bind to ${written.text}: ${reason}`, { at: written.span });
    };
    const [address] = resolveAddress(this.script, written);
    if (address.family === 'unix') return refuse('syslog needs a UDP address');
    this.dispose();
    const socket = (this.socket = createSocket(address.family === 'ipv6' ? 'udp6' : 'udp4'));
    socket.on('message', (bytes) => {
      if (this.unread.length < MAXIMUM_UNREAD_MESSAGES) this.unread.push(bytes.toString('latin1'));
      this.arrival.announce();
    });
    socket.bind(address.port, address.ip);
    await once(socket, 'listening').catch((error: Error) => refuse(toBytes(error.message)));
    defineAddressMacros(this.script, this.name, internetAddress(address.ip, socket.address().port));
  }

  async start(): Promise<void> {
    const { script, actor, commands, repeat } = this;
    if (!this.socket) await this.bind(defaultListenAddress(script));
    this.background.start(async () => {
      for (let round = 0; commands && round < repeat && !script.isEnding; round++) {
        await actor.run(commands, syslogVerbs, { script, actor, syslog: this });
      }
    });
  }

  async receive(level = this.level): Promise<void> {
    const { actor, unread } = this;
    const what = level === undefined ? 'a message' : `a message of level ${LEVELS[level]}`;
    const timeoutSeconds = this.script.settings.timeoutSeconds / 2;
    for (;;) {
      while (unread.length === 0) await actor.wait(what, this.arrival.next(), timeoutSeconds);
      this.message = unread.shift()!;
      actor.received({ text: this.message.trimEnd() });
      const priority = Number(/^<(\d+)>/.exec(this.message)?.[1]);
      if (level === undefined || priority % LEVELS.length === level) return;
    }
  }

  finish(top: Actor): Promise<void> {
    return this.background.stop(top);
  }

  dispose(): void {
    this.socket?.close();
    this.socket = undefined;
  }
}

interface SyslogContext extends Context {
  readonly syslog: Syslog;
}

const syslogVerbs: VerbTable<SyslogContext> = {
  title: 'a syslog server',
  verbs: [
    verb<SyslogContext>({
      name: 'recv',
      ignoresRest: true,
      values: ['[LEVEL]'],
      help: 'Receives the next message of this level, or of that given by `-level`, and skips others.',
      run: ({ syslog }, { values: [level] }) => syslog.receive(level && levelCode(level)),
    }),
    verb<SyslogContext>({
      name: 'expect',
      asserts: true,
      values: ['OPERATOR', 'PATTERN'],
      help: 'Expects the last message to match (`~`) or not to match (`!~`).',
      run({ syslog: { message }, actor }, { values }) {
        expectMatch(actor, 'the message', message ?? '', values);
        if (message === undefined)
          actor.object(
            new ScriptError('No message has been received yet', { hint: 'Put recv before this.' }),
          );
      },
    }),
  ],
};

export const syslog = verb<Context, Syslog>({
  name: 'syslog',
  entityLetter: 'S',
  values: ['NAME'],
  needsRealWorld: true,
  help: 'A fake syslog server on UDP. Binding it defines `${NAME_addr}`, `${NAME_port}` and `${NAME_sock}`.',
  example: `feature cmd "command -v bash"

syslog S1 -level notice {
    recv
    expect ~ "disk full"
} -start

shell {bash -c 'echo "<13>disk full" >/dev/udp/\${S1_addr}/\${S1_port}'}
syslog S1 -wait`,
  operand: {
    values: [block('COMMANDS', () => syslogVerbs)],
    help: 'What to do.',
    apply: (target, commands) => (target.commands = commands),
  },
  options: {
    '-level': {
      values: ['LEVEL'],
      help: `The level that \`recv\` waits for: ${LEVELS.join(', ')}. By default any.`,
      apply: (target, level) => (target.level = levelCode(level)),
    },
    '-repeat': {
      values: ['COUNT'],
      help: 'Runs the commands this many times.',
      apply: (target, count) => (target.repeat = count.integer()),
    },
    '-bind': {
      values: ['ADDRESS'],
      help: 'Binds now, to this address. By default `-start` takes a free port on loopback.',
      apply: (target, address) => target.bind(address),
    },
    '-start': { help: 'Starts it in the background.', apply: (target) => target.start() },
    '-wait': waitOption,
    '-stop': { help: 'Stops it.', apply: ({ background, top }) => background.stop(top) },
  },
  run({ script, actor }, call) {
    const [name] = call.values;
    const target = script.entity(Syslog, name, () => new Syslog(script, name.text, actor));
    return applyInTurn(call, target, actor, ['-stop']);
  },
});
