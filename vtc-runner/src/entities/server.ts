import type { SocketAddress } from '../../../daemon/src/index.js';
import {
  block,
  brief,
  didYouMean,
  ScriptError,
  verb,
  type Actor,
  type Context,
  type Entity,
  type Script,
  type ScriptFailure,
  type Word,
} from '../engine/index.js';
import { applyInTurn, Background, waitOption } from './background.js';
import { commandsOperand, Conversation, conversationOptions } from './http/conversation.js';
import { httpVerbs } from './http/verbs.js';
import { RequestTally, vainCount } from './routes/request-tally.js';
import { Router } from './routes/router.js';
import { ListenPoint } from './sockets/listen-point.js';

const WHILE_RUNNING = ['-break', '-route', '-expect'];

export class Server implements Entity {
  readonly kind = 'server';
  readonly conversation: Conversation;
  readonly background: Background;
  /** Those that `-dispatch` has started, by name. They outlive `-break`. */
  readonly dispatched = new Map<string, Server>();
  readonly listenPoint: ListenPoint;
  readonly router: Router;
  private readonly requests: RequestTally;
  private readonly actor: Actor;
  /** It has run its block to the end. */
  private isSpent = false;

  constructor(
    private readonly script: Script,
    readonly name: string,
    /** The one that runs `server` commands. */
    private readonly top: Actor,
  ) {
    this.actor = script.actor(this.kind, name);
    this.conversation = new Conversation(script, this.kind);
    this.background = new Background(this.actor);
    this.listenPoint = new ListenPoint(script, this.actor);
    this.requests = new RequestTally(script, name);
    this.router = new Router(script, this.actor, this.requests);
    this.conversation.onRequest = (method, url) => this.requests.add(method, url);
  }

  /** Where it listens or last listened. Undefined before its first start. */
  get address(): SocketAddress | undefined {
    return this.listenPoint.address;
  }

  start(): void {
    const { actor, router, conversation } = this;
    if (router.hasRoutes && conversation.commands) throw this.blockAndRoutes();
    const acceptor = this.listenPoint.open();
    this.isSpent = false;
    this.background.start(async () => {
      if (router.hasRoutes) return router.serve(acceptor);
      await conversation.run(actor, () => acceptor.accept(actor), acceptor);
      this.isSpent = !this.script.isEnding;
    });
  }

  addRoute(pattern: Word, commands: Word): void {
    if (this.conversation.commands) throw this.blockAndRoutes();
    this.router.add(pattern, commands);
  }

  expectRequests(relation: readonly Word[]): Promise<void> {
    if (!this.address) {
      const { top, script, name } = this;
      const others = script
        .entities(Server)
        .filter((each) => each.address)
        .map((each) => each.name);
      const hint = didYouMean(name, others) ?? 'Start it first.';
      top.object(
        new ScriptError(`${name} has never been started, so no request can have reached it`, {
          hint,
        }),
      );
    }
    return this.requests.expect(this.top, relation);
  }

  received(): string[] {
    return this.requests.lines();
  }

  private blockAndRoutes(): ScriptError {
    return new ScriptError(`${this.name} can have a block or routes, but not both`);
  }

  dispatch(): void {
    if (this.name !== 's0') throw new ScriptError('Only a server named s0 can -dispatch');
    const acceptor = this.listenPoint.open();
    const conversation = this.conversation.once();
    this.background.start(async () => {
      for (;;) {
        const link = await acceptor.accept(this.actor);
        const child = new Server(this.script, `s${this.dispatched.size + 1}`, this.top);
        this.dispatched.set(child.name, child);
        child.background.start(() =>
          conversation.run(child.actor, async () => link).finally(() => link.close()),
        );
      }
    });
  }

  async break(): Promise<void> {
    await this.background.stop(this.top);
    this.dispose();
  }

  async finish(top: Actor): Promise<void> {
    for (const each of [this, ...this.dispatched.values()]) await each.background.stop(top);
    // A daemon does not stop while a fetch waits here for an answer that cannot come.
    this.dispose();
  }

  dispose(): void {
    this.listenPoint.close();
  }

  /** A cache makes a 503 of a server that answers no more, and the 503 does not say why. */
  summary(failure: ScriptFailure | undefined): string[] {
    if (!this.isSpent || failure?.kind !== 'expectation') return [];
    const [waiting] = this.listenPoint.acceptor?.waitingLines ?? [];
    if (waiting === undefined && failure.facts.actual !== '503') return [];
    const outcome = waiting ? `nothing answered ${brief(waiting)}` : 'a later fetch fails';
    return [
      `had finished its script, so ${outcome}, which a cache turns into a 503`,
      'needs another rxreq and txresp, a -repeat, or a -route in place of its block',
    ];
  }

  state(): string | undefined {
    const [first, ...others] = this.listenPoint.acceptor?.waitingLines ?? [];
    if (first === undefined) return undefined;
    const more = others.length > 0 ? `, with ${others.length} more behind it` : '';
    const wish = first === '' ? 'it' : `its answer to ${brief(first)}`;
    const doing = this.background.isRunning ? 'is busy' : 'has finished its script';
    return `${doing}, and a new connection is waiting for ${wish}${more}`;
  }
}

export const server = verb<Context, Server>({
  name: 'server',
  entityLetter: 's',
  values: ['NAME'],
  help: 'A fake HTTP server, which takes one connection at a time. Starting it defines `${NAME_addr}`, `${NAME_port}` and `${NAME_sock}`. Any option but `-wait`, `-break`, `-route` and `-expect` first waits for a run under way.',
  example: `server s1 -repeat 2 {
    rxreq
    expect req.url == /ping
    txresp -status 204
} -start

client c1 -connect \${s1_sock} -repeat 2 {
    txreq -url /ping
    rxresp
} -run

server s1 -wait`,
  operand: commandsOperand,
  options: {
    '-listen': {
      values: ['ADDRESS'],
      help: 'Where to listen: "HOST PORT", "HOST:PORT", "/path" or "@abstract". By default a free port on loopback.',
      apply: (target, address) => target.listenPoint.moveTo(address),
    },
    ...conversationOptions,
    '-start': { help: 'Starts it in the background.', apply: (target) => target.start() },
    '-dispatch': {
      help: 'Starts `s0` so that it serves any number of connections at once, as s1, s2 and so on, which can be waited for.',
      apply: (target) => target.dispatch(),
    },
    '-route': {
      isAddition: true,
      values: ['ROUTE', block('COMMANDS', () => httpVerbs)],
      help: 'In place of one block: runs COMMANDS for each request that fits ROUTE, which it has received already, on any number of connections. ROUTE is a path, perhaps after a method, and `*` stands for any text. The most precise route wins. It can be added or replaced while the server runs.',
      apply: (target, pattern, commands) => target.addRoute(pattern, commands),
    },
    '-expect': {
      isAddition: true,
      asserts: true,
      values: ['WHAT', 'OPERATOR', 'COUNT'],
      help: 'Compares how many requests it has received. WHAT is `requests` for all, or a route. It waits up to five seconds for ones that are missing. Probes that `-vcl-file` answers do not count.',
      apply: (target, ...relation) => target.expectRequests(relation),
    },
    '-wait': waitOption,
    '-break': { help: 'Stops it and closes its socket.', apply: (target) => target.break() },
  },
  check({ options }, context) {
    for (const { name, values } of options) {
      if (name === '-expect') context.object(vainCount(values));
    }
  },
  run({ script, actor }, call) {
    const [name] = call.values;
    const create = (): Server =>
      script
        .entities(Server)
        .find(({ dispatched }) => dispatched.has(name.text))
        ?.dispatched.get(name.text) ?? new Server(script, name.text, actor);
    const target = script.entity(Server, name, create);
    const waiting = call.options.find((option) => !WHILE_RUNNING.includes(option.name));
    if (waiting && target.router.hasRoutes && target.background.isRunning && !call.has('-break')) {
      throw new ScriptError(`${name.text} is running, and a server with routes never finishes`, {
        at: waiting.word.span,
        hint: 'Use -expect to wait for requests, or -break to stop it.',
      });
    }
    return applyInTurn(call, target, actor, WHILE_RUNNING);
  },
});
