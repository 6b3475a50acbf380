import { fileURLToPath } from 'node:url';
import { execa } from 'execa';
import { LOAD_CORE } from './servers.js';

export interface Load {
  readonly requestsPerSecond: number;
  readonly p99Ms: number;
}

/** The flags that make each request a miss. */
export const DISTINCT_URLS = ['-s', fileURLToPath(new URL('distinct-urls.lua', import.meta.url))];

const MILLISECONDS: Record<string, number> = { us: 0.001, ms: 1, s: 1000 };

/** `wrk -t1 -c64`. Throws if any request failed, since a figure for errors would mean nothing. */
export async function wrk(
  url: string,
  seconds: number,
  flags: readonly string[] = [],
): Promise<Load> {
  const words = [
    '-c',
    LOAD_CORE,
    'wrk',
    '-t1',
    '-c64',
    `-d${seconds}s`,
    '--latency',
    ...flags,
    url,
  ];
  const { stdout } = await execa('taskset', words);
  const rate = /Requests\/sec:\s+([\d.]+)/.exec(stdout);
  const p99 = /99%\s+([\d.]+)(\w+)/.exec(stdout);
  if (!rate || !p99 || /Non-2xx|Socket errors/.test(stdout))
    throw new Error(`wrk saw failures:\n${stdout}`);
  return { requestsPerSecond: Number(rate[1]), p99Ms: Number(p99[1]) * MILLISECONDS[p99[2]] };
}
