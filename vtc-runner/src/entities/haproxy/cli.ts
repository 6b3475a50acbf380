import { formatAddress, type SocketAddress, toBytes } from '../../../../daemon/src/index.js';
import { ScriptError, verb, type Context, type VerbTable, type Word } from '../../engine/index.js';
import { exactly } from '../../wire/parser.js';
import { connect, type Link } from '../sockets/link.js';
import { expectMatch } from './text-expectation.js';

/** Each command has a connection of its own, which HAProxy closes after its answer. */
class CliSession {
  private pending: Link | undefined;
  private lastAnswer: string | undefined;

  constructor(
    private readonly context: Context,
    private readonly name: string,
    private readonly address: SocketAddress,
  ) {}

  async send(command: string): Promise<void> {
    const { script, actor } = this.context;
    await this.answer();
    const link = (this.pending = await connect(script, actor, {
      text: toBytes(formatAddress(this.address)),
    }));
    actor.sent({ text: command, peer: this.name });
    await link.write(actor, `${command}\n`);
    link.connection.shutdown('write');
  }

  async answer(): Promise<string | undefined> {
    const { script, actor } = this.context;
    if (!this.pending) return this.lastAnswer;
    const timeoutSeconds = script.settings.timeoutSeconds / 2;
    await this.pending.read(actor, `the answer of ${this.name}`, exactly(Infinity), timeoutSeconds);
    const answer = (this.lastAnswer = this.pending.take());
    actor.received({ text: answer.split('\n', 1)[0], detail: answer, peer: this.name });
    this.close();
    return answer;
  }

  close(): void {
    this.pending?.close();
    this.pending = undefined;
  }
}

interface CliContext extends Context {
  readonly session: CliSession;
}

export const cliVerbs: VerbTable<CliContext> = {
  title: "HAProxy's CLI",
  verbs: [
    verb<CliContext>({
      name: 'send',
      values: ['COMMAND'],
      help: 'Sends a command.',
      run: ({ session }, { values: [command] }) => session.send(command.text),
    }),
    verb<CliContext>({
      name: 'expect',
      asserts: true,
      values: ['OPERATOR', 'PATTERN'],
      help: 'Expects the whole answer to match (`~`) or not to match (`!~`).',
      async run({ session, actor }, { values }) {
        const answer = await session.answer();
        if (answer === undefined) throw new ScriptError('There is no answer: send a command first');
        expectMatch(actor, 'the answer', answer, values);
      },
    }),
  ],
};

export async function runCli(
  context: Context,
  name: string,
  address: SocketAddress,
  commands: Word,
): Promise<void> {
  const session = new CliSession(context, name, address);
  try {
    await context.actor.run(commands, cliVerbs, { ...context, session });
    await session.answer();
  } finally {
    session.close();
  }
}
