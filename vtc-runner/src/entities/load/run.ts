import { setTimeout as sleep } from 'node:timers/promises';
import { dial, type Dial, type LoadClient } from './dial.js';
import type { LoadPlan } from './plan.js';
import { Tally } from './tally.js';

/** A client that is turned away waits this long, or it would do nothing but knock. */
const PAUSE_AFTER_FAILURE_MS = 5;

/** One run of a `load`, from its start until it is stopped or has made all its requests. */
export class LoadRun {
  readonly tally = new Tally();
  private clients: LoadClient[] = [];
  private unsent: number;
  private isStopping = false;
  private readonly watchers = new Set<() => void>();

  constructor(private readonly plan: LoadPlan) {
    this.unsent = plan.requests;
  }

  async perform(): Promise<void> {
    const { plan } = this;
    // These libraries take longer to load than most scripts take to run.
    const Client = plan.isHttp2
      ? (await import('./http2-client.js')).Http2Client
      : (await import('./http1-client.js')).Http1Client;
    this.clients = Array.from({ length: plan.connections }, () => new Client(plan, this.dial));
    const lanes = plan.isHttp2 ? plan.streams : 1;
    await Promise.all(
      this.clients.flatMap((client) =>
        Array.from({ length: lanes }, () => this.keepSending(client)),
      ),
    );
    this.abort();
  }

  /** Lets the requests in flight finish. */
  stop(): void {
    this.isStopping = true;
  }

  abort(): void {
    this.stop();
    for (const client of this.clients.splice(0)) client.destroy();
  }

  /** Resolves once that tally has reached the count. */
  reach(name: string, count: number): Promise<void> {
    return new Promise((resolve) => {
      const check = (): void => {
        if ((this.tally.get(name) ?? 0) < count) return;
        this.watchers.delete(check);
        resolve();
      };
      this.watchers.add(check);
      check();
    });
  }

  private readonly dial: Dial = async () => {
    const socket = await dial(this.plan.target, this.plan.sendsProxyHeader);
    this.tally.countConnection();
    return socket;
  };

  private async keepSending(client: LoadClient): Promise<void> {
    while (!this.isStopping && this.unsent > 0) {
      this.unsent--;
      const outcome = await client.send();
      this.tally.record(outcome);
      if (outcome.kind === 'retried') this.unsent++;
      for (const check of this.watchers) check();
      if (outcome.kind !== 'completed') await sleep(PAUSE_AFTER_FAILURE_MS);
    }
  }
}
