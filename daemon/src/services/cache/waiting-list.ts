import { Tag } from '../../facts/telemetry/writer.js';
import type { CacheEnvironment } from './environment.js';
import type { InvalidationHistory } from './invalidations.js';
import type { ObjectHandle } from './object-handle.js';
import type { CacheQuery } from './query.js';

/** More than this many requests wake in turns, with other traffic in between. */
const BATCH_COUNT = 256;

/** Gets the object that was waited for, if it can be shared, to pass on to `Cache.lookup`. */
export type Resume = (offered: ObjectHandle | undefined) => void;

interface Waiter {
  readonly query: CacheQuery;
  readonly resume: Resume;
  /** The serial of the last invalidation before it. */
  readonly cameAfter: number;
}

/** The requests that wait for the headers of one fetch. */
export class WaitingList {
  private readonly waiters: Waiter[] = [];

  constructor(
    private readonly environment: CacheEnvironment,
    private readonly history: InvalidationHistory,
  ) {}

  park(query: CacheQuery, resume: Resume): void {
    const { counters, parameters } = this.environment;
    if (parameters.debug.waitinglist) query.log.text(Tag.Debug, 'on waiting list');
    counters.main.busy_sleep++;
    this.waiters.push({ query, resume, cameAfter: this.history.latest.serial });
  }

  /**
   * With no object to share, each waiter goes on to a fetch or waits again, so they wake in
   * waves that grow by `rush_exponent`. Those who came after the invalidation `struckAt` get none.
   */
  rush(offered: ObjectHandle | undefined, struckAt = Infinity): void {
    const { host, parameters } = this.environment;
    offered?.retain();
    const wave = (count: number): void => {
      for (const waiter of this.waiters.splice(0, count)) {
        this.wake(waiter, waiter.cameAfter < struckAt ? offered : undefined);
      }
      const nextCount = Math.min(BATCH_COUNT, count * parameters.rush_exponent);
      if (this.waiters.length > 0) host.clock.defer(() => wave(nextCount));
      else offered?.release();
    };
    host.clock.defer(() => wave(offered ? BATCH_COUNT : parameters.rush_exponent));
  }

  private wake({ query, resume }: Waiter, offered: ObjectHandle | undefined): void {
    const { counters, parameters } = this.environment;
    if (parameters.debug.waitinglist) query.log.text(Tag.Debug, 'off waiting list');
    counters.main.busy_wakeup++;
    resume(offered?.retain());
  }
}
