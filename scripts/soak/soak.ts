import { setTimeout as sleep } from 'node:timers/promises';
import type { Daemon } from '../../vtc-runner/src/library/api.js';
import { type Client, Http1Client, Http2Client } from './clients.js';
import { FAULTS, type Origin, vclFor } from './origins.js';
import { type Errand, faultOf, nextErrand } from './traffic.js';
import type { Gauge, Usage } from './usage.js';

/** Restarts end early, so that they cannot hide a leak: one worker serves all the rest. */
const SHARE_WITH_RESTARTS = 0.2;
const RESTARTS = 8;
const PERIOD_SECONDS = { reload: 3, ban: 5, fault: 2 };
const SAMPLES = 40;
const USERS = 12;
const HTTP2_CONNECTIONS = 2;
const ANSWER_SECONDS = 30;
const FAULTS_KEPT = 20;

export interface Setting {
  readonly daemon: Daemon;
  readonly gauge: Gauge;
  readonly steady: Origin;
  readonly failing: Origin;
  readonly seconds: number;
  readonly requestsPerSecond: number;
}

/** Mixed load on a daemon, while an operator and a failing backend disturb it. */
export class Soak {
  /** Of requests by kind, protocol and outcome, and of the operator's actions. */
  readonly counts = new Map<string, number>();
  readonly faults: string[] = [];
  /** From the last restart on. */
  readonly samples = { manager: [] as Usage[], worker: [] as Usage[] };
  workerId = 0;
  private readonly endsAt: number;
  private oldestGeneration = 0;

  constructor(private readonly setting: Setting) {
    this.endsAt = performance.now() + setting.seconds * 1000;
  }

  async run(): Promise<void> {
    const { daemon, failing, requestsPerSecond } = this.setting;
    const shared = Array.from({ length: HTTP2_CONNECTIONS }, () => new Http2Client(daemon.url));
    const clients = Array.from({ length: USERS }, (_, index) =>
      index % 2 ? new Http1Client(daemon.url) : shared[(index >> 1) % shared.length],
    );
    await Promise.all([
      ...clients.map((client) => this.every(USERS / requestsPerSecond, () => this.ask(client))),
      this.every(PERIOD_SECONDS.reload, (round) => this.reload(round)),
      this.every(PERIOD_SECONDS.ban, (round) => this.ban(round)),
      this.every(PERIOD_SECONDS.fault, (round) => failing.fail(FAULTS[round % FAULTS.length])),
      this.restartAndWatch(),
    ]).finally(() => clients.forEach((client) => client.close()));
  }

  private async every(
    seconds: number,
    act: (round: number) => Promise<void> | void,
  ): Promise<void> {
    for (let round = 0; performance.now() < this.endsAt; round++)
      await Promise.all([act(round), sleep(seconds * 1000)]);
  }

  private timeOf(moment: number): string {
    return (this.setting.seconds + (moment - this.endsAt) / 1000).toFixed(1);
  }

  private count(name: string): void {
    this.counts.set(name, (this.counts.get(name) ?? 0) + 1);
  }

  private async ask(client: Client): Promise<void> {
    const askedAt = performance.now();
    const errand = nextErrand(this.oldestGeneration);
    let timer: NodeJS.Timeout | undefined;
    const lateness = new Promise<string>((resolve) => {
      timer = setTimeout(resolve, ANSWER_SECONDS * 1000, `no answer in ${ANSWER_SECONDS} s`);
    });
    const fault = await Promise.race([this.judge(client, errand).catch(String), lateness]);
    clearTimeout(timer);
    this.count(client.protocol);
    this.count(errand.kind);
    if (fault === undefined) return;
    this.count('WRONG');
    if (this.faults.length < FAULTS_KEPT)
      this.faults.push(
        `${this.timeOf(askedAt)} to ${this.timeOf(performance.now())} s, ${client.protocol} ${errand.path}: ${fault}`,
      );
  }

  private async judge(client: Client, errand: Errand): Promise<string | undefined> {
    const answer = await client.ask(errand);
    if (errand.kind === 'failing')
      this.count(answer.isComplete ? `failing, ${answer.status}` : 'failing, cut');
    return faultOf(errand, answer);
  }

  private async reload(round: number): Promise<void> {
    const { daemon, steady, failing } = this.setting;
    await daemon.command('vcl.inline', `soak${round}`, vclFor(steady, failing));
    await daemon.command('vcl.use', `soak${round}`);
    if (round > 0) await daemon.command('vcl.discard', `soak${round - 1}`);
    this.count('reloads');
  }

  /** By turns one that the lurker can test, and one that only a request can. */
  private async ban(round: number): Promise<void> {
    const { daemon, steady } = this.setting;
    const previous = steady.generation++;
    await daemon.command('ban', round % 2 ? 'req.url' : 'obj.http.Url', '~', '^/hit/');
    // A fetch that was under way during this ban is not struck by it, but by the next.
    this.oldestGeneration = previous;
    this.count('bans');
  }

  private async restartAndWatch(): Promise<void> {
    const { daemon, gauge, seconds } = this.setting;
    for (let left = RESTARTS; left > 0; left--) {
      await Promise.all([
        daemon.command('restart'),
        sleep((1000 * seconds * SHARE_WITH_RESTARTS) / RESTARTS),
      ]);
      this.count('restarts');
    }
    const ids = await daemon.command('pid');
    const [managerId, workerId] = ['Master', 'Worker'].map((title) =>
      Number(new RegExp(`${title}: +(\\d+)`).exec(ids)?.[1]),
    );
    this.workerId = workerId;
    await this.every((seconds * (1 - SHARE_WITH_RESTARTS)) / SAMPLES, async () => {
      this.samples.manager.push(await gauge.measure(managerId));
      this.samples.worker.push(await gauge.measure(workerId));
    });
  }
}
