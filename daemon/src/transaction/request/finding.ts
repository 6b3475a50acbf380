import type { ObjectHandle } from '../../services/cache/index.js';

/** A `hit` stays one even if `vcl_hit` then chooses to pass. */
export type LookupOutcome = 'none' | 'hit' | 'miss' | 'hitForMiss' | 'hitForPass';

/** What a request has got from the cache. It holds a reference to each object, until `drop`. */
export class Finding {
  private found: LookupOutcome = 'none';
  private held: ObjectHandle | undefined = undefined;
  private stale: ObjectHandle | undefined = undefined;

  get outcome(): LookupOutcome {
    return this.found;
  }

  /** The object to deliver, or the placeholder that a fetch will fill. */
  get object(): ObjectHandle | undefined {
    return this.held;
  }

  /** `stale` is the expired object that a miss may revalidate. */
  note(outcome: LookupOutcome, object?: ObjectHandle, stale?: ObjectHandle): void {
    this.found = outcome;
    this.held = object;
    this.stale = stale;
  }

  /** The object that a pass fetches into. */
  holdPrivate(object: ObjectHandle): void {
    this.held = object;
  }

  /** The reference goes to the caller. */
  takeStale(): ObjectHandle | undefined {
    const { stale } = this;
    this.stale = undefined;
    return stale;
  }

  drop(): void {
    const { held } = this;
    this.held = undefined;
    this.takeStale()?.release();
    held?.release();
  }
}
