import { equal, ok } from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import type { Row } from '../row.js';
import { compete, ROUND_SECONDS, rowsOf } from '../support/rivals.js';
import { type Content, type Daemon, vclFor } from '../support/servers.js';
import { DISTINCT_URLS, wrk } from '../support/wrk.js';

export const title = 'Gzip';

const SIZE_KIB = 32;
/** A daemon goes on with the requests that wrk has left, on the core that the next one needs. */
const SETTLING_MS = 250;
/** Some requests are cut off at the end of a round, before their work has begun. */
const LEAST_SHARE_WORKED_ON = 0.8;

/** HTML that zips to a sixth, as pages do. One letter repeated would give zlib nothing to do. */
function page(sizeBytes: number): string {
  let text = '';
  for (let item = 0; text.length < sizeBytes; item++) {
    const id = createHash('sha256').update(`${item}`).digest('hex').slice(0, 16);
    text += `<li class="product"><a href="/products/${id}">Product ${item}</a></li>\n`;
  }
  return text.slice(0, sizeBytes);
}

const PLAIN: Content = { body: page };
const ZIPPED: Content = { encoding: 'gzip', body: (sizeBytes) => gzipSync(page(sizeBytes)) };

interface Workload {
  readonly work: string;
  readonly content: Content;
  readonly rules?: string;
  readonly wrkFlags?: readonly string[];
  /** What the client asks for, and must get. */
  readonly encoding: 'gzip' | 'identity';
  /** Each request adds one to these. */
  readonly counters: readonly string[];
}

const WORKLOADS: readonly Workload[] = [
  {
    work: 'hits, gunzipped on delivery',
    content: ZIPPED,
    encoding: 'identity',
    counters: ['cache_hit', 'n_gunzip'],
  },
  {
    work: 'misses with do_gzip',
    content: PLAIN,
    rules: 'sub vcl_backend_response { set beresp.do_gzip = true; }',
    wrkFlags: DISTINCT_URLS,
    encoding: 'gzip',
    counters: ['cache_miss', 'n_gzip'],
  },
  {
    work: 'passes of a zipped body',
    content: ZIPPED,
    rules: 'sub vcl_recv { return (pass); }',
    encoding: 'gzip',
    counters: ['s_pass', 'n_test_gunzip'],
  },
];

async function check({ encoding, counters }: Workload, daemon: Daemon, url: string): Promise<void> {
  const response = await fetch(url, { headers: { 'Accept-Encoding': encoding } });
  equal(response.headers.get('Content-Encoding') ?? 'identity', encoding);
  equal(await response.text(), page(SIZE_KIB * 1024));
  const requests = await daemon.count('client_req');
  for (const name of counters) {
    const count = await daemon.count(name);
    ok(count >= LEAST_SHARE_WORKED_ON * requests, `${name} is ${count} after ${requests} requests`);
  }
}

async function measure(workload: Workload): Promise<Row[]> {
  const { work, content, rules = '', wrkFlags = [], encoding } = workload;
  const flags = [...wrkFlags, '-H', `Accept-Encoding: ${encoding}`];
  const loads = await compete(
    {
      sizeKiB: SIZE_KIB,
      content,
      daemon: (origin) => ({ vcl: vclFor(origin) + rules, flags: ['-s', 'malloc,256m'] }),
      check: (daemon, url) => check(workload, daemon, url),
    },
    (url) => wrk(url, ROUND_SECONDS, flags).finally(() => sleep(SETTLING_MS)),
  );
  const heading = {
    work: `${SIZE_KIB} KiB ${work}`,
    unit: 'requests/s',
    better: 'higher',
  } as const;
  return rowsOf(heading, loads, (load) => load.requestsPerSecond);
}

export async function run(): Promise<Row[]> {
  const rows: Row[] = [];
  for (const workload of WORKLOADS) rows.push(...(await measure(workload)));
  return rows;
}
