import { setTimeout as sleep } from 'node:timers/promises';
import { interleave, type Row } from '../row.js';
import {
  askForEach,
  longestWaitDuring,
  RANDOM_URLS,
  residentBytes,
  withDaemon,
} from '../support/capacity.js';
import { ROUND_SECONDS, ROUNDS, WARM_UP_ROUNDS } from '../support/rivals.js';
import { type Daemon, startOrigin, startVarnish, startVtcd, vclFor } from '../support/servers.js';
import { wrk } from '../support/wrk.js';

export const title = '1.2 million cached objects of 1 KiB';

const OBJECT_COUNT = 1_200_000;

const VCL = `import std;
  sub vcl_recv {
    if (req.method == "BAN") { ban("obj.http.Url ~ [02468]$"); return (synth(200)); }
  }
  sub vcl_backend_response {
    set beresp.http.Url = bereq.url;
    set beresp.ttl = 1h;
    set beresp.grace = 0s;
    if (bereq.http.Expire-At) { set beresp.ttl = std.time(bereq.http.Expire-At, now) - now; }
    return (deliver);
  }`;

const FIGURES = {
  hits: ['hits spread over all of them', 'requests/s', 'higher'],
  share: ['the same, against hits with one object cached', '%', 'higher'],
  bytes: ['memory for each object, beyond its body', 'bytes', 'lower'],
  insertion: ['longest wait for a hit while they are inserted', 'ms', 'lower'],
  ban: ['the same while a ban removes half of them', 'ms', 'lower'],
  expiry: ['the same while half of them expire at once', 'ms', 'lower'],
} as const;

type Figures = Record<keyof typeof FIGURES, number[]>;

class Subject {
  readonly url: string;

  constructor(readonly daemon: Daemon) {
    this.url = `http://127.0.0.1:${daemon.port}/1/`;
  }

  async hitRate(objectCount: number): Promise<number> {
    const flags = ['-s', RANDOM_URLS];
    return (await wrk(`${this.url}${objectCount}`, ROUND_SECONDS, flags)).requestsPerSecond;
  }

  longestWait(work: () => Promise<unknown>): Promise<number> {
    return longestWaitDuring(`${this.url}probe`, work);
  }

  async untilHalfAreGone(): Promise<void> {
    for (let left = Infinity; left > OBJECT_COUNT / 2 + 10; await sleep(2000))
      left = await this.daemon.count('n_object');
  }
}

/** `twin` is a daemon of the same kind that only ever holds one object. */
async function measure(subject: Subject, twin: Subject): Promise<Figures> {
  const { url, daemon } = subject;
  await subject.hitRate(1);
  // The first `fetch` stalls this process, which must not happen while it times the daemon.
  await (await fetch(url)).arrayBuffer();
  const emptyBytes = residentBytes(daemon.processId);
  const startedAt = Date.now();
  const insertion = await subject.longestWait(() => askForEach(url, OBJECT_COUNT));
  const fillMs = Date.now() - startedAt;
  const bytes = (residentBytes(daemon.processId) - emptyBytes) / OBJECT_COUNT - 1024;
  const rounds = [() => subject.hitRate(OBJECT_COUNT), () => twin.hitRate(1)];
  await interleave(WARM_UP_ROUNDS, rounds);
  const [hits, fewHits] = await interleave(ROUNDS, rounds);
  const share = hits.map((rate, round) => (100 * rate) / fewHits[round]);
  const ban = await subject.longestWait(async () => {
    await fetch(url, { method: 'BAN' });
    await subject.untilHalfAreGone();
  });
  // The banned half comes back with one time of death, a little after the last has arrived.
  const expireAtMs = Date.now() + 0.75 * fillMs;
  await askForEach(url, OBJECT_COUNT / 2, 2, ['-H', `Expire-At: ${Math.round(expireAtMs / 1000)}`]);
  await sleep(Math.max(0, expireAtMs - Date.now() - 2000));
  const expiry = await subject.longestWait(() => subject.untilHalfAreGone());
  return { hits, share, bytes: [bytes], insertion: [insertion], ban: [ban], expiry: [expiry] };
}

export async function run(): Promise<Row[]> {
  const origin = await startOrigin([1]);
  const options = {
    vcl: vclFor(origin) + VCL,
    flags: ['-s', 'malloc,3g', '-p', 'ban_lurker_age=0'],
  };
  const measureWith = (start: typeof startVtcd): Promise<Figures> =>
    withDaemon(start, options, (daemon) =>
      withDaemon(start, options, (twin) => measure(new Subject(daemon), new Subject(twin))),
    );
  try {
    const ours = await measureWith(startVtcd);
    const theirs = await measureWith(startVarnish);
    return (Object.keys(FIGURES) as (keyof Figures)[]).map((name) => {
      const [work, unit, better] = FIGURES[name];
      return {
        work,
        unit,
        better,
        ours: ours[name],
        peer: { name: 'Varnish', values: theirs[name] },
      };
    });
  } finally {
    await origin.stop();
  }
}
