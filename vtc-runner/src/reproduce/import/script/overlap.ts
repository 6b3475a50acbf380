// Which requests came while a backend was still working on another's.
import { faultsOf, type Exchange, type Fetch } from '../capture.js';
import { hasRace } from './background.js';

/** A fake server's listen queue holds about this many connections. */
const MAXIMUM_PARALLEL_FETCHES = 8;

export interface Companion {
  readonly exchange: Exchange;
  /** It is answered meanwhile, waits for the same object, or waits for the same server. */
  readonly role: 'overtakes' | 'waits' | 'queues';
}

export interface Scene {
  readonly exchange: Exchange;
  /** The fetch that is kept waiting until the companions have come. */
  readonly held?: Fetch;
  readonly companions: Companion[];
}

type ServerOf = (fetch: Fetch) => string;

/** A request that was served by another's fetch follows that one, even if it came first. */
export function inOrder(exchanges: readonly Exchange[]): Exchange[] {
  const owners = new Map(
    exchanges.flatMap((each) => each.fetches.map((fetch) => [fetch, each] as const)),
  );
  const time = (each: Exchange): number =>
    Math.max(each.start, (each.source && owners.get(each.source)?.start) ?? 0);
  const borrows = (each: Exchange): number => Number(time(each) > each.start);
  return exchanges.toSorted(
    (one, other) => time(one) - time(other) || borrows(one) - borrows(other),
  );
}

export function toScenes(exchanges: readonly Exchange[], serverOf: ServerOf): Scene[] {
  const scenes: Scene[] = [];
  const done = new Set<Fetch | undefined>([undefined]);
  let rest = exchanges;
  while (rest.length > 0) {
    const [exchange, ...later] = rest;
    const mayHold = faultsOf(exchange).length === 0 && !hasRace(exchange, serverOf);
    const candidates = exchange.fetches
      .filter((fetch) => mayHold && !fetch.isOptional)
      .map((held) => ({
        exchange,
        held,
        companions: companionsOf(exchange, held, later, done, serverOf),
      }));
    const scene: Scene = candidates.find(({ companions }) => companions.length > 0) ?? {
      exchange,
      companions: [],
    };
    scenes.push(scene);
    const cast = [exchange, ...scene.companions.map((each) => each.exchange)];
    for (const fetch of cast.flatMap(({ fetches }) => fetches)) done.add(fetch);
    rest = later.filter((each) => !cast.includes(each));
  }
  return scenes;
}

/** Only those whose order at each server is certain. The others are played afterwards. */
function companionsOf(
  leader: Exchange,
  held: Fetch,
  later: readonly Exchange[],
  done: ReadonlySet<Fetch | undefined>,
  serverOf: ServerOf,
): Companion[] {
  const companions: Companion[] = [];
  const fetching = (role: string): number =>
    companions.filter((each) => each.role === role && each.exchange.fetches.length > 0).length;
  const roleOf = ({
    fetches,
    source,
    hasWaited,
    fault,
    request,
  }: Exchange): Companion['role'] | undefined => {
    const isPlain = leader.fetches.length === 1 && fetches.length === 1 && fetching('waits') === 0;
    if (fetches.some((each) => each.isOptional || each.isBackground || each.fault) || fault)
      return undefined;
    if (hasWaited && fetches.length === 0) return source === held ? 'waits' : undefined;
    if (hasWaited)
      return isPlain && request.url === leader.request.url && fetching('queues') === 0
        ? 'waits'
        : undefined;
    if (fetches.length === 0) return done.has(source) ? 'overtakes' : undefined;
    if (!isPlain || source !== fetches[0]) return undefined;
    if (serverOf(fetches[0]) !== serverOf(held)) return 'overtakes';
    return fetching('queues') < MAXIMUM_PARALLEL_FETCHES ? 'queues' : undefined;
  };
  for (const exchange of later) {
    if (exchange.start >= held.answeredAt) break;
    const role = roleOf(exchange);
    if (role) companions.push({ exchange, role });
  }
  return companions;
}
