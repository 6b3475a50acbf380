import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';
import { type Daemon, type DaemonOptions, LOAD_CORE } from './servers.js';

export const MIB = 1024 * 1024;
export const RANDOM_URLS = fileURLToPath(new URL('random-urls.lua', import.meta.url));
const NUMBERED_URLS = fileURLToPath(new URL('numbered-urls.lua', import.meta.url));

/** For measurements that take too much memory to have both daemons up at once. */
export async function withDaemon<T>(
  start: (options: DaemonOptions) => Promise<Daemon>,
  options: DaemonOptions,
  work: (daemon: Daemon) => Promise<T>,
): Promise<T> {
  const daemon = await start(options);
  return work(daemon).finally(() => daemon.stop());
}

/** Of a process and its children, counting the pages that they share once. */
export function residentBytes(processId: number): number {
  const read = (file: string): string => readFileSync(`/proc/${processId}/${file}`, 'latin1');
  const children = read(`task/${processId}/children`).split(' ').filter(Boolean);
  const ownBytes = 1024 * Number(/^Pss:\s+(\d+)/m.exec(read('smaps_rollup'))?.[1]);
  return children.reduce((sum, child) => sum + residentBytes(Number(child)), ownBytes);
}

/** The highest of a measurement that is repeated for as long as `work` takes. */
export async function highestDuring(
  work: Promise<unknown>,
  measure: () => number | Promise<number>,
  pauseMs: number,
): Promise<number> {
  let isOver = false;
  let highest = 0;
  const repeat = async (): Promise<void> => {
    for (; !isOver; await sleep(pauseMs)) highest = Math.max(highest, await measure());
  };
  await Promise.all([work.finally(() => (isOver = true)), repeat()]);
  return highest;
}

/** The longest that a client waits for a cached object while `work` goes on, in milliseconds. */
export async function longestWaitDuring(
  url: string,
  work: () => Promise<unknown>,
): Promise<number> {
  const { port, hostname, host, pathname } = new URL(url);
  const socket = connect(Number(port), hostname);
  const timeOne = async (): Promise<number> => {
    const startedAt = performance.now();
    socket.write(`HEAD ${pathname} HTTP/1.1\r\nHost: ${host}\r\n\r\n`);
    await once(socket, 'data');
    return performance.now() - startedAt;
  };
  await timeOne();
  return highestDuring(work(), timeOne, 2).finally(() => socket.destroy());
}

/** Asks for `count` URLs, which are `url` and the multiples of `step`. */
export async function askForEach(
  url: string,
  count: number,
  step = 1,
  flags: readonly string[] = [],
): Promise<void> {
  const load = ['wrk', '-t1', '-c16', '-d1h', '--timeout', '1m', '-s', NUMBERED_URLS, ...flags];
  await execa('taskset', ['-c', LOAD_CORE, ...load, url, `${count}`, `${step}`]);
}
