import { interleave, type Row } from '../row.js';
import { type NginxOptions, startNginxCache } from './nginx-cache.js';
import {
  type Content,
  type Daemon,
  type DaemonOptions,
  type Server,
  startOrigin,
  startVarnish,
  startVtcd,
} from './servers.js';

/** Many short rounds, since a shared machine's speed drifts from one second to the next. */
export const ROUNDS = 15;
export const WARM_UP_ROUNDS = 3;
export const ROUND_SECONDS = 1;

/** Another built checkout, whose vtcd then takes its turn in each round. */
const { BASELINE } = process.env;

export interface Contest {
  readonly sizeKiB: number;
  readonly content?: Content;
  readonly daemon: (origin: Server) => DaemonOptions;
  /** Absent where nginx cannot do the same work. */
  readonly nginx?: NginxOptions;
  /** Runs after the rounds, and throws if a daemon did not do the work that was meant. */
  readonly check?: (daemon: Daemon, url: string) => Promise<void>;
}

export interface Result<T> {
  readonly name: string;
  readonly rounds: readonly T[];
}

/** What each round measured on each server, ours first. */
export async function compete<T>(
  contest: Contest,
  measure: (url: string) => Promise<T>,
): Promise<Result<T>[]> {
  const urlOf = ({ port }: Server): string => `http://127.0.0.1:${port}/${contest.sizeKiB}/`;
  const origin = await startOrigin([contest.sizeKiB], contest.content);
  const servers = new Map<string, Server | Daemon>();
  try {
    const options = contest.daemon(origin);
    servers.set('vtcd', await startVtcd(options));
    if (BASELINE) servers.set('baseline', await startVtcd(options, BASELINE));
    servers.set('Varnish', await startVarnish(options));
    if (contest.nginx) servers.set('nginx', await startNginxCache(origin, contest.nginx));
    const turns = [...servers.values()].map((server) => () => measure(urlOf(server)));
    await interleave(WARM_UP_ROUNDS, turns);
    const rounds = await interleave(ROUNDS, turns);
    for (const server of servers.values())
      if ('count' in server) await contest.check?.(server, urlOf(server));
    return [...servers.keys()].map((name, index) => ({ name, rounds: rounds[index] }));
  } finally {
    await Promise.all([...servers.values(), origin].map((server) => server.stop()));
  }
}

/** A row for each peer. */
export function rowsOf<T>(
  heading: Omit<Row, 'ours' | 'peer'>,
  [ours, ...peers]: readonly Result<T>[],
  figure: (round: T) => number,
): Row[] {
  return peers.map(({ name, rounds }) => ({
    ...heading,
    ours: ours.rounds.map(figure),
    peer: { name, values: rounds.map(figure) },
  }));
}
