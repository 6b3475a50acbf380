import type { Remainder } from './lifetime.js';
import type { ObjectHandle } from './object-handle.js';
import type { QueryRequest } from './query.js';

/** A fetch that more invalidations than this overtake counts as struck by the next. */
const MOST_TESTED_INVALIDATIONS = 100_000;

/** A purge or a ban, as fetches that were under way must still obey it. */
export interface Invalidation {
  strikes(object: ObjectHandle, request: QueryRequest): boolean;
  /** Set for a soft purge. */
  readonly remaining?: Remainder;
  /** The transaction that ordered it. A fetch that does so does not mean its own response. */
  readonly orderedBy?: number;
}

/** An invalidation's place in the order of all. */
export interface Moment {
  readonly serial: number;
  readonly invalidation: Invalidation;
  next: Moment | undefined;
}

const STRIKES_ALL: Invalidation = { strikes: () => true };

/** Moments point only forwards, so each is forgotten once no fetch is older. */
export class InvalidationHistory {
  latest: Moment = { serial: 0, invalidation: STRIKES_ALL, next: undefined };

  record(invalidation: Invalidation): void {
    const { latest } = this;
    this.latest = latest.next = { serial: latest.serial + 1, invalidation, next: undefined };
  }
}

/**
 * Follows invalidations for one fetch. Its response is not yet where they look, and may have been
 * made before the change that they announce.
 */
export class InvalidationWatch {
  private staleTestedTo: Moment;
  private askedAt: Moment;

  /** Begins at the look-up, which has just tested the stale object against every ban. */
  constructor(
    private readonly history: InvalidationHistory,
    private readonly request: QueryRequest,
  ) {
    this.staleTestedTo = this.askedAt = history.latest;
  }

  /** The backend is about to be asked, so its answer is newer than all that came so far. */
  noteAsking(): void {
    this.askedAt = this.history.latest;
  }

  /** Whether the object that the fetch may revalidate has been purged or banned meanwhile. */
  strikesStale(stale: ObjectHandle): boolean {
    const moments = this.striking(stale, this.staleTestedTo);
    this.staleTestedTo = this.history.latest;
    return moments.some(({ invalidation }) => !invalidation.remaining);
  }

  /** Those that the fetched object would have met, had it been in the cache. The oldest is first. */
  missedBy(object: ObjectHandle): Moment[] {
    return this.striking(object, this.askedAt);
  }

  private striking(object: ObjectHandle, since: Moment): Moment[] {
    const moments: Moment[] = [];
    for (let moment = since.next; moment; moment = moment.next) {
      const { invalidation, serial } = moment;
      if (serial - since.serial > MOST_TESTED_INVALIDATIONS) {
        return [...moments, { ...moment, invalidation: STRIKES_ALL }];
      }
      if (invalidation.orderedBy === object.xid) continue;
      if (invalidation.strikes(object, this.request)) moments.push(moment);
    }
    return moments;
  }
}
