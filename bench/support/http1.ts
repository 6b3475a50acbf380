import type { Row } from '../row.js';
import type { NginxOptions } from './nginx-cache.js';
import { compete, ROUND_SECONDS, rowsOf } from './rivals.js';
import { vclFor, type Server } from './servers.js';
import { wrk } from './wrk.js';

export interface Workload {
  readonly work: string;
  readonly sizeKiB: number;
  readonly passes?: boolean;
  /** In place of the built-in rules. nginx then takes no part. */
  readonly vcl?: (origin: Server) => string;
  readonly wrkFlags?: readonly string[];
  readonly cores?: string;
  readonly withLatency?: boolean;
}

/** One kind of HTTP/1 request on vtcd and its peers, each with its log on. */
export async function compareOverHttp1(workload: Workload): Promise<Row[]> {
  const { work, sizeKiB, passes, vcl, wrkFlags, cores, withLatency } = workload;
  const rules = passes ? 'sub vcl_recv { return (pass); }' : '';
  const nginx: NginxOptions | undefined = vcl ? undefined : { passes, cores };
  const flags = ['-s', 'malloc,256m'];
  const loads = await compete(
    {
      sizeKiB,
      nginx,
      daemon: (origin) => ({ vcl: vcl?.(origin) ?? vclFor(origin) + rules, flags, cores }),
    },
    (url) => wrk(url, ROUND_SECONDS, wrkFlags),
  );
  const rates = rowsOf(
    { work, unit: 'requests/s', better: 'higher' },
    loads,
    (load) => load.requestsPerSecond,
  );
  const latency = { work: `${work}, 99th percentile`, unit: 'ms', better: 'lower' } as const;
  return withLatency ? [...rates, ...rowsOf(latency, loads, (load) => load.p99Ms)] : rates;
}
