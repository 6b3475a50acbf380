// Turns scenes into the commands that play them, and into the turns of the servers.
import { brokenStream, type Exchange, type Fetch } from '../capture.js';
import type { BackgroundFetches } from './background.js';
import { clientCommands, keepsConnection, proxyOption } from './clients.js';
import type { Expectations } from './expectations.js';
import type { Companion, Scene } from './overlap.js';
import type { Turn } from './servers.js';
import { behindAnother, bracketOf, isRefusing } from './staging.js';
import type { Timing } from './timing.js';
import { block, comment } from './words.js';

/** A stretch of the script that its servers run through without a restart. */
export interface Act {
  readonly turns: Turn[];
  readonly paragraphs: string[][];
  /** The delay that follows, once the servers are done. */
  pause?: string[];
}

export interface Stage {
  readonly expectations: Expectations;
  readonly timing: Timing;
  readonly background: BackgroundFetches;
  readonly usesProxy: boolean;
  serverOf(fetch: Fetch): string;
  /** As the CLI knows it. */
  backendOf(fetch: Fetch): string;
}

/** A server would not wait this long for its next request. */
const LONG_DELAY_SECONDS = 10;

export class Director {
  readonly acts: Act[] = [{ turns: [], paragraphs: [] }];
  barrierCount = 0;
  delaySeconds = 0;
  private sleeperCount = 0;
  private fetchCount = 0;
  /** Exchanges that will share a connection. */
  private waiting: { commands: string[][]; address?: string } = { commands: [] };

  constructor(private readonly stage: Stage) {}

  play(scenes: readonly Scene[]): void {
    for (const scene of scenes) {
      const { fetches } = scene.exchange;
      // Outside its acts, a server does not listen.
      const isApart = fetches.some((fetch) => fetch.isOptional || isRefusing(fetch));
      if (isApart) this.endAct();
      this.delay(scene.exchange);
      this.withFaults(scene.exchange, () =>
        this.withBackgroundFetches(scene, () => this.scene(behindAnother(scene))),
      );
      if (isApart) this.endAct();
    }
    this.flush();
  }

  private get act(): Act {
    return this.acts[this.acts.length - 1];
  }

  private endAct(pause?: string[]): void {
    this.flush();
    if (this.act.paragraphs.length === 0 && !pause) return;
    this.act.pause = pause;
    this.acts.push({ turns: [], paragraphs: [] });
  }

  private say(...lines: string[]): void {
    this.flush();
    this.act.paragraphs.push(lines);
  }

  private flush(): void {
    const { commands, address } = this.waiting;
    if (commands.length > 0) this.act.paragraphs.push(this.client('c1', commands, address, '-run'));
    this.waiting = { commands: [] };
  }

  private client(
    name: string,
    commands: string[][],
    address: string | undefined,
    end: string,
  ): string[] {
    return block(
      `client ${name}${this.stage.usesProxy ? ` ${proxyOption(address)}` : ''}`,
      commands,
      end,
    );
  }

  private delay(exchange: Exchange): void {
    const seconds = this.stage.timing.delayBefore(exchange);
    if (seconds === 0) return;
    this.delaySeconds += seconds;
    const lines = [comment('For an object to grow old.'), `delay ${seconds}`];
    if (seconds >= LONG_DELAY_SECONDS) this.endAct(lines);
    else this.say(...lines);
  }

  private withFaults(exchange: Exchange, play: () => void): void {
    const { before, after } = bracketOf(exchange, this.stage.backendOf);
    if (before.length > 0) this.say(...before);
    play();
    if (after.length > 0) this.say(...after);
  }

  private withBackgroundFetches({ exchange, held }: Scene, play: () => void): void {
    const { background } = this.stage;
    const watches = background.watch(exchange.fetches);
    for (const { start } of watches) this.say(...start);
    play();
    for (const { fetch, wait } of watches) {
      const release = held?.isBackground ? [] : background.release(fetch);
      this.say(comment('The background fetch ends.'), ...release, ...wait);
    }
  }

  private scene({ exchange, held, companions }: Scene): void {
    const { commands, turns } = this.cast(exchange);
    if (held) {
      const turn = turns.find(({ fetch }) => fetch === held)!;
      this.say(
        ...this.client(
          'c1',
          [commands],
          exchange.clientAddress,
          held.isBackground ? '-run' : '-start',
        ),
      );
      const release = exchange.fetches.flatMap((each) => this.stage.background.release(each));
      if (held.isBackground && release.length > 0) this.say(...release);
      return this.hold(turn, companions);
    }
    if (this.stage.usesProxy && this.waiting.address !== exchange.clientAddress) this.flush();
    if (exchange.request.protocol === 'HTTP/2.0' || exchange.fault) this.flush();
    this.waiting.commands.push(commands);
    this.waiting.address = exchange.clientAddress;
    if (!keepsConnection(exchange)) this.flush();
  }

  private hold(turn: Turn, companions: readonly Companion[]): void {
    const [arrived, released] = [this.barrier(), this.barrier()];
    turn.before.push(arrived, released);
    this.say(comment('While the backend works on that, more requests come.'), arrived);
    const running = turn.fetch.isBackground ? [] : ['c1'];
    for (const [index, { exchange, role }] of companions.entries()) {
      const name = `c${index + 2}`;
      const { commands, turns } = this.cast(exchange);
      const lines = this.client(
        name,
        [commands],
        exchange.clientAddress,
        role === 'overtakes' ? '-run' : '-start',
      );
      if (role === 'waits') lines.push(`varnish v1 -expect busy_sleep >= ${++this.sleeperCount}`);
      if (role === 'queues') lines.push(`varnish v1 -expect backend_req >= ${this.fetchCount}`);
      if (role !== 'overtakes') running.push(name);
      if (role !== 'overtakes' && turns.length > 0)
        for (const each of [turn, ...turns]) each.closes = true;
      this.say(...lines);
    }
    this.say(released, ...running.map((name) => `client ${name} -wait`));
  }

  /** Gives the servers their turns, and returns the client's commands. */
  private cast(exchange: Exchange): { commands: string[]; turns: Turn[] } {
    const turns = this.stage.background
      .inOrder(exchange.fetches)
      .filter(({ fault }) => !fault?.deed.absence)
      .map((fetch): Turn => ({
        server: this.stage.serverOf(fetch),
        fetch,
        exchange,
        before: [],
        closes: false,
      }));
    this.act.turns.push(...turns);
    this.fetchCount += turns.length;
    // The client has the head of a streamed response before its body breaks, and a silent
    // backend has the request before its client gives up.
    const met = turns.find(
      ({ fetch }) => fetch === brokenStream(exchange) || fetch.fault?.deed.outlastsClient,
    );
    const meeting = met && (met.meeting = this.barrier());
    return { commands: clientCommands(exchange, this.stage.expectations, meeting), turns };
  }

  private barrier(): string {
    return `barrier b${++this.barrierCount} sync`;
  }
}
