import {
  asInternetAddress,
  formatAddress,
  internetAddress,
  type Listener,
  SystemError,
  toBytes,
} from '../../../daemon/src/index.js';
import {
  didYouMean,
  ExpectationFailure,
  ScriptError,
  verb,
  type Actor,
  type Entity,
  type Script,
  type Span,
  type Word,
} from '../engine/index.js';

const ACTIONS = ['cond', 'sock', 'sync', '-cyclic'];

class Barrier implements Entity {
  readonly kind = 'barrier';
  private expected = 0;
  private isCyclic = false;
  private isSpent = false;
  /** Lets one party go on. */
  private waiting: (() => void)[] = [];
  private listener: Listener | undefined;
  private declaredAt: Span | undefined;

  constructor(
    private readonly script: Script,
    readonly name: string,
  ) {}

  declare(type: Word, count: Word): void {
    if (this.declaredAt) throw new ScriptError(`Barrier ${this.name} is declared already`);
    this.expected = count.integer(2);
    this.declaredAt = type.span;
    if (type.text === 'sock') this.listen();
  }

  makeCyclic(): void {
    this.requireDeclared();
    if (this.isSpent || this.waiting.length > 0) {
      throw new ScriptError(`Barrier ${this.name} is in use already`);
    }
    this.isCyclic = true;
  }

  async sync(actor: Actor): Promise<void> {
    this.requireDeclared();
    const passed = new Promise<void>((release) => this.arrive(release));
    await actor.wait(`barrier ${this.name}`, passed);
  }

  state(): string | undefined {
    if (this.waiting.length === 0) return undefined;
    return `has been reached by ${this.waiting.length} of the ${this.expected} that it waits for`;
  }

  /** A daemon that is left at a barrier has a request that the script forgot. */
  finish(): void {
    if (this.listener && this.waiting.length > 0) {
      throw new ExpectationFailure(`The script ended, and barrier ${this.name} ${this.state()}`, {
        at: this.declaredAt,
      });
    }
    this.release();
  }

  dispose(): void {
    this.stopListening();
    this.release();
  }

  private requireDeclared(): void {
    if (this.declaredAt) return;
    const declared = this.script.entities(Barrier).filter((each) => each.declaredAt);
    throw new ScriptError(`Barrier ${this.name} is not declared`, {
      hint:
        didYouMean(
          this.name,
          declared.map(({ name }) => name),
        ) ?? `Declare it first: barrier ${this.name} cond 2`,
    });
  }

  private arrive(release: () => void): void {
    if (this.isSpent) {
      throw new ExpectationFailure(
        `Barrier ${this.name} is reached by more than its ${this.expected}`,
        {
          hint: 'A barrier that is used again needs -cyclic.',
        },
      );
    }
    if (this.waiting.push(release) < this.expected) return;
    this.isSpent = !this.isCyclic;
    if (this.isSpent) this.stopListening();
    this.release();
  }

  private release(): void {
    const { waiting } = this;
    this.waiting = [];
    for (const release of waiting) release();
  }

  /** Another process arrives by connecting, and is released by the connection's end. */
  private listen(): void {
    const { host, macros, top } = this.script;
    const listener = host.network.listen(internetAddress('127.0.0.1', 0), { backlog: 1024 });
    this.listener = listener;
    listener.startAccepting((connection) => {
      if (connection instanceof SystemError) return top.fail(connection);
      this.arrive(() => connection.close());
    });
    const address = asInternetAddress(listener.address);
    macros.define(`${this.name}_addr`, toBytes(address.ip));
    macros.define(`${this.name}_port`, toBytes(String(address.port)));
    macros.define(`${this.name}_sock`, toBytes(formatAddress(address)));
  }

  private stopListening(): void {
    this.listener?.close();
    this.listener = undefined;
  }
}

export const barrier = verb({
  name: 'barrier',
  help: [
    'Makes several parties wait for each other. `cond COUNT` declares a barrier for COUNT parties,',
    'and `sync` waits until all have arrived. `sock COUNT` declares one that VCL can reach too, with',
    '`vtc.barrier_sync("${NAME_sock}")`. It serves once, unless `-cyclic` follows its declaration.',
  ].join(' '),
  example: `barrier b1 cond 2
server s1 {
	rxreq
	barrier b1 sync
	txresp
} -start
client c1 -connect \${s1_sock} {
	txreq
	rxresp
} -start
# From here on, the request is known to be under way.
barrier b1 sync
client c1 -wait`,
  entityLetter: 'b',
  values: ['NAME', 'ACTION...'],
  check: ({ values: [, ...actions] }) => void parseActions(actions),
  async run({ script, actor }, { values: [name, ...actions] }) {
    const barrier = script.entity(Barrier, name, () => new Barrier(script, name.text));
    for (const [action, count] of parseActions(actions)) {
      if (action.text === 'sync') await barrier.sync(actor);
      else if (count) barrier.declare(action, count);
      else barrier.makeCyclic();
    }
  },
});

function parseActions(words: readonly Word[]): [action: Word, count?: Word][] {
  const actions: [Word, Word?][] = [];
  for (let next = 0; next < words.length;) {
    const action = words[next++];
    const at = action.span;
    if (!ACTIONS.includes(action.text)) {
      const hint = didYouMean(action.text, ACTIONS) ?? `It knows ${ACTIONS.join(', ')}.`;
      throw new ScriptError(`barrier has no action "${action.text}"`, { at, hint });
    }
    const declares = action.text === 'cond' || action.text === 'sock';
    if (declares && next === words.length)
      throw new ScriptError(`${action.text} is missing its COUNT`, { at });
    actions.push([action, declares ? words[next++] : undefined]);
  }
  return actions;
}
