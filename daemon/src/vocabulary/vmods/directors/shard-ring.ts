import type { Director } from '../../../services/backend/index.js';
import { keyOf } from './key.js';

export interface ShardMember {
  readonly director: Director;
  /** What is hashed in place of the backend's name. */
  readonly ident?: string;
  readonly rampupSeconds?: number;
  readonly weight: number;
}

interface Point {
  readonly key: number;
  /** An index into the members. */
  readonly host: number;
}

/** A ring is built while traffic waits, and this many points take seconds already. */
export const MAX_RING_POINTS = 1_000_000;

export function identOf({ ident, director }: Pick<ShardMember, 'ident' | 'director'>): string {
  return ident ?? director.name;
}

export function pointsOf({ weight }: ShardMember, replicas: number): number {
  return Math.floor(replicas * weight);
}

/** The consistent-hashing ring: each member has many points on it, and a key goes to the next one. */
export class ShardRing {
  readonly points: readonly Point[];

  constructor(
    readonly members: readonly ShardMember[],
    replicas: number,
  ) {
    this.points = members
      .flatMap((member, host) =>
        Array.from({ length: pointsOf(member, replicas) }, (_, replica) => ({
          key: keyOf(identOf(member) + replica),
          host,
        })),
      )
      .sort((a, b) => a.key - b.key);
  }

  /** The first point that is not below the key. Like Varnish, keys above all points take the last. */
  indexOf(key: number): number {
    let low = 0;
    let high = this.points.length - 1;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.points[middle].key < key) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Each member once, in the order in which it is met from that point on. */
  *membersFrom(index: number): Generator<ShardMember, undefined> {
    const met = new Set<number>();
    for (let at = index; met.size < this.members.length; at = (at + 1) % this.points.length) {
      const { host } = this.points[at];
      if (met.has(host)) continue;
      met.add(host);
      yield this.members[host];
    }
    return undefined;
  }
}
