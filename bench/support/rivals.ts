import { interleave, type Row } from '../row.js';
import { type NginxOptions, startNginxCache } from './nginx-cache.js';
import { type DaemonOptions, type Server, startOrigin, withDaemons } from './servers.js';

/** Many short rounds, since a shared machine's speed drifts from one second to the next. */
export const ROUNDS = 15;
export const WARM_UP_ROUNDS = 3;
export const ROUND_SECONDS = 1;

const PEERS = ['Varnish', 'nginx'];

export interface Contest {
  readonly sizeKiB: number;
  readonly daemon: (origin: Server) => DaemonOptions;
  /** Absent where nginx cannot do the same work. */
  readonly nginx?: NginxOptions;
}

/** What each round measured: on vtcd, on Varnish and, if it takes part, on nginx. */
export async function compete<T>(
  contest: Contest,
  measure: (url: string) => Promise<T>,
): Promise<T[][]> {
  const origin = await startOrigin([contest.sizeKiB]);
  let nginx: Server | undefined;
  try {
    nginx = contest.nginx && (await startNginxCache(origin, contest.nginx));
    return await withDaemons(contest.daemon(origin), async (daemons) => {
      const rounds = [...daemons, ...(nginx ? [nginx] : [])].map(
        ({ port }) =>
          () =>
            measure(`http://127.0.0.1:${port}/${contest.sizeKiB}/`),
      );
      await interleave(WARM_UP_ROUNDS, rounds);
      return interleave(ROUNDS, rounds);
    });
  } finally {
    await Promise.all([nginx?.stop(), origin.stop()]);
  }
}

/** A row for each peer, from figures in the order of `compete`. */
export function rowsOf(heading: Omit<Row, 'ours' | 'peer'>, [ours, ...peers]: number[][]): Row[] {
  return peers.map((values, index) => ({ ...heading, ours, peer: { name: PEERS[index], values } }));
}
