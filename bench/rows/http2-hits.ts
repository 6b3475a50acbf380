import { execa } from 'execa';
import type { Row } from '../row.js';
import { compete, ROUND_SECONDS, rowsOf } from '../support/rivals.js';
import { LOAD_CORE, type Server, vclFor } from '../support/servers.js';

export const title = 'Hits over HTTP/2';

const SHAPES = ['-c64 -m1', '-c16 -m10'];
/** Varnish needs a thread for each stream, and refuses streams while it has too few. */
const FLAGS = ['-p', 'feature=+http2', '-p', 'thread_pool_min=400'];

/** Requests a second. Throws if any failed, since a figure for errors would mean nothing. */
async function h2load(url: string, shape: string): Promise<number> {
  const flags = ['-t1', ...shape.split(' '), `-D${ROUND_SECONDS}`];
  const { stdout } = await execa('taskset', ['-c', LOAD_CORE, 'h2load', ...flags, url]);
  const rate = /([\d.]+) req\/s/.exec(stdout);
  if (!rate || !/ 0 failed, 0 errored/.test(stdout))
    throw new Error(`h2load saw failures:\n${stdout}`);
  return Number(rate[1]);
}

export async function run(): Promise<Row[]> {
  const contest = {
    sizeKiB: 1,
    daemon: (origin: Server) => ({ vcl: vclFor(origin), flags: FLAGS }),
    nginx: { http2: true },
  };
  const rows: Row[] = [];
  for (const shape of SHAPES) {
    const rates = await compete(contest, (url) => h2load(url, shape));
    const work = `1 KiB hits, h2load ${shape}`;
    rows.push(...rowsOf({ work, unit: 'requests/s', better: 'higher' }, rates, (rate) => rate));
  }
  return rows;
}
