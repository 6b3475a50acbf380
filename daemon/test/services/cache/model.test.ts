import { gunzipSync } from 'node:zlib';
import { expect } from 'chai';
import { auditDaemons } from '../../../../vtc-runner/src/simulation/audit.js';
import { SimulatedWorld } from '../../../../vtc-runner/src/simulation/world/world.js';
import { runManager } from '../../../src/programs/manager/index.js';
import { runWorker } from '../../../src/programs/worker/index.js';
import { ask, type Reply } from './model/client.js';
import { Dice } from './model/dice.js';
import { type Answer, Origin } from './model/origin.js';

/** `VTC_MODEL_SEEDS=500` explores further. */
const SEED_COUNT = Number(process.env.VTC_MODEL_SEEDS ?? 4);
const STEP_COUNT = 400;
const GRACE_SECONDS = 3;
/** For the time that bytes take through the simulated network. */
const LATENCY_SECONDS = 0.2;

const DAEMON = { family: 'ipv4', ip: '127.0.0.1', port: 8080 };
const BACKEND = { ...DAEMON, port: 9000 };
const URLS = ['/0', '/1', '/2', '/3', '/4', '/page'];

const VCL = `vcl 4.1;
  import purge;
  import xkey;
  backend origin { .host = "127.0.0.1:${BACKEND.port}"; .between_bytes_timeout = 5s; }
  sub vcl_recv {
    if (req.method == "PURGE") { return (purge); }
    if (req.method == "SOFT") { return (hash); }
    if (req.method == "XKEY") { return (synth(200, "" + xkey.purge(req.url))); }
    if (req.method == "BANREQ") { ban("req.url == " + req.url); return (synth(200)); }
    if (req.method == "BANOBJ") { ban("obj.http.xkey == " + req.url); return (synth(200)); }
  }
  sub soften { if (req.method == "SOFT") { purge.soft(); return (synth(200)); } }
  sub vcl_hit { call soften; }
  sub vcl_miss { call soften; }
  sub vcl_backend_response {
    set beresp.grace = ${GRACE_SECONDS}s;
    set beresp.keep = 20s;
    set beresp.do_esi = bereq.url == "/page";
    set beresp.do_gzip = bereq.url == "/1";
    set beresp.do_stream = bereq.url != "/2";
  }`;

interface Invalidation {
  readonly url: string;
  readonly sentAt: number;
  confirmedAt: number;
}

/** Random traffic through a whole daemon, and what must hold for each response. */
class Model {
  readonly world: SimulatedWorld;
  readonly tally = { complete: 0, hits: 0 };

  private readonly dice: Dice;
  private readonly origin: Origin;
  private readonly invalidations: Invalidation[] = [];
  private readonly privateSerials = new Set<number>();
  private output = '';

  constructor(private readonly seed: number) {
    this.world = new SimulatedWorld({
      seed,
      programs: { vtcd: runManager, 'vtcd-worker': runWorker },
    });
    this.dice = new Dice(seed);
    this.origin = new Origin(this.world, this.dice, BACKEND);
  }

  async run(): Promise<void> {
    const { dice, world } = this;
    await this.startDaemon();
    const problems: unknown[] = [];
    const pending: Promise<unknown>[] = [];
    for (let step = 0; step < STEP_COUNT; step++) {
      const url = dice.pick(URLS);
      const work = dice.oneIn(12) ? this.invalidate(url) : this.get(url);
      pending.push(work.catch((problem) => problems.push(problem)));
      await world.sleep(
        dice.oneIn(40) ? dice.pick([4, 15, 3600]) : dice.pick([0, 0.001, 0.05, 0.2]),
      );
    }
    await Promise.all(pending);
    if (problems.length > 0) throw problems[0];
    this.origin.hangUp();
    await auditDaemons(world).catch((leak) =>
      expect.fail(`${leak.message}: ${leak.facts.details}`),
    );
    expect(this.output).not.to.match(/panic|died/i);
  }

  private get now(): number {
    return this.world.host.clock.now();
  }

  private async startDaemon(): Promise<void> {
    const { files, processes } = this.world.host;
    files.write('/tmp/model.vcl', Buffer.from(VCL));
    const flags =
      `-F -n /tmp/model -a 127.0.0.1:${DAEMON.port} -f /tmp/model.vcl -l 2m ` +
      `-s ${this.seed % 2 ? 'malloc' : 'file,/tmp'},1m -p shortlived=0 -p ban_lurker_age=1 ` +
      `-p feature=+esi_include_onerror -p transit_buffer=${this.dice.pick(['0', '8k'])}`;
    const child = processes.start('vtcd', { arguments: flags.split(' '), environment: {} });
    const onData = (bytes) => (this.output += bytes.toString());
    child.standardStreams.setHandler({ onData, onEnd() {}, onError() {}, onDrain() {} });
    await this.world.sleep(5);
    expect(this.output).to.contain('Started');
  }

  private async invalidate(url: string): Promise<void> {
    const method = this.dice.pick(['PURGE', 'XKEY', 'BANREQ', 'BANOBJ', 'SOFT']);
    const invalidation = { url, sentAt: this.now, confirmedAt: Infinity };
    if (method !== 'SOFT') this.invalidations.push(invalidation);
    const reply = await ask(this.world, DAEMON, [`${method} ${url} HTTP/1.1`, 'Language: en']);
    if (method !== 'SOFT') expect(reply?.status).to.equal(200);
    invalidation.confirmedAt = this.now;
  }

  private async get(url: string): Promise<void> {
    const { dice, now: startedAt } = this;
    const language = dice.pick(['en', 'fr']);
    const lines = [`GET ${url} HTTP/1.1`, `Language: ${language}`];
    if (dice.oneIn(2)) lines.push('Accept-Encoding: gzip');
    else if (url !== '/page' && dice.oneIn(4)) lines.push('Range: bytes=3-40000');
    const patienceSeconds = dice.oneIn(15) ? 0.1 : 1000;
    const pauseSeconds = dice.oneIn(10) ? 2 : 0;
    const reply = await ask(this.world, DAEMON, lines, { pauseSeconds, patienceSeconds });
    if (patienceSeconds > 1) expect(reply, 'a response').to.exist;
    if (!reply || reply.status === 503) return;
    expect(reply.status).to.be.oneOf([200, 206]);
    const answer = this.origin.answers[Number(reply.header('serial'))];
    expect([answer.url, answer.language], 'the object asked for').to.deep.equal([url, language]);
    answer.cachedBy = Math.min(answer.cachedBy, this.now);
    this.checkEntitlement(answer, startedAt);
    this.checkBody(answer, reply);
  }

  private checkEntitlement(answer: Answer, startedAt: number): void {
    const oldestSeconds = answer.maxAge + GRACE_SECONDS + LATENCY_SECONDS;
    expect(startedAt - answer.sentAt, `the age of ${answer.serial}`).to.be.below(oldestSeconds);
    const missed = this.invalidations.find(
      ({ url, sentAt, confirmedAt }) =>
        url === answer.url && answer.cachedBy < sentAt && confirmedAt < startedAt,
    );
    expect(missed, `an invalidation of ${answer.serial}`).to.be.undefined;
    expect(this.privateSerials, 'private responses already given').not.to.contain(answer.serial);
    if (answer.isPrivate) this.privateSerials.add(answer.serial);
  }

  private checkBody(answer: Answer, { status, header, body }: Reply): void {
    if (!body) return;
    this.tally.complete++;
    if (header('x-varnish')?.includes(' ')) this.tally.hits++;
    const text = (header('content-encoding') ? gunzipSync(body) : body).toString();
    if (answer.url === '/page') return this.checkPage(text, answer.language);
    const expected = status === 206 ? answer.content.slice(3, 40_001) : answer.content;
    expect(text === expected, `the body of ${answer.serial}`).to.be.true;
  }

  private checkPage(text: string, language: string): void {
    const fragments = /^<page>(.*)\|(.*)<\/page>$/.exec(text)!.slice(1);
    fragments.forEach((fragment, index) => {
      const [, url, itsLanguage, serial] = /^<(\S+) (\w+) (\d+)>/.exec(fragment) ?? [];
      expect([url, itsLanguage]).to.deep.equal([`/${index}`, language]);
      expect(fragment === this.origin.answers[serial].content, `fragment ${serial}`).to.be.true;
    });
  }
}

describe('the cache under random requests, invalidations, clock jumps and backend faults', () => {
  for (let seed = 1; seed <= SEED_COUNT; seed++) {
    it(`gives nothing mixed up, silently cut, too old or invalidated, with seed ${seed}`, async () => {
      const model = new Model(seed);
      await model.world.run(() => model.run());
      expect(model.tally.complete).to.be.above(STEP_COUNT / 2);
      expect(model.tally.hits).to.be.above(STEP_COUNT / 8);
    });
  }
});
