import type { Timer } from '../../base/host/index.js';
import { type CounterValues, Tag } from '../../facts/telemetry/writer.js';
import type { WorkloadEnvironment } from './environment.js';

interface PoolCounters {
  readonly sessions: CounterValues<'MEMPOOL'>;
  readonly requests: CounterValues<'MEMPOOL'>;
  readonly waiter: CounterValues<'WAITER'>;
}

/**
 * Keeps the counters of the pools and threads that Varnish would have for the same work, because
 * dashboards hold `MAIN.threads` against its limit. A thread here is a place for one task.
 */
export class ThreadAccount {
  /** Varnish has these for each pool, and people add them up. All our work is in the first. */
  readonly firstPool: PoolCounters;
  /** Of fetches, in all pools together. */
  readonly fetches: CounterValues<'MEMPOOL'>;
  private countedPools = 0;
  private pools = 0;
  private threads = 0;
  private busyThreads = 0;
  private readonly idleTimer: Timer;

  constructor(private readonly environment: WorkloadEnvironment) {
    this.idleTimer = environment.host.clock.timer(() => this.resize(this.busyThreads));
    this.fetches = environment.counters.create('MEMPOOL', 'busyobj').values;
    this.firstPool = this.countPool();
    this.followParameters();
  }

  get busy(): number {
    return this.busyThreads;
  }

  followParameters(): void {
    const { parameters, counters } = this.environment;
    const fewestPools = parameters.experimental.drop_pools ? 0 : this.pools;
    counters.main.pools = this.pools = Math.max(fewestPools, parameters.thread_pools);
    while (this.countedPools < this.pools) this.countPool();
    this.resize(this.threads);
  }

  occupy(): void {
    if (++this.busyThreads > this.threads) this.resize(this.busyThreads);
  }

  vacate(): void {
    this.busyThreads--;
  }

  private countPool(): PoolCounters {
    const { counters } = this.environment;
    const number = this.countedPools++;
    return {
      sessions: counters.create('MEMPOOL', `sess${number}`).values,
      requests: counters.create('MEMPOOL', `req${number}`).values,
      waiter: counters.create('WAITER', `pool${number}`).values,
    };
  }

  private resize(wanted: number): void {
    const { parameters, counters, log } = this.environment;
    const fewest = this.pools * parameters.thread_pool_min;
    const threads = Math.max(fewest, Math.min(wanted, this.pools * parameters.thread_pool_max));
    const change = threads - this.threads;
    counters.main[change > 0 ? 'threads_created' : 'threads_destroyed'] += Math.abs(change);
    if (parameters.vsl_mask.WorkThread) {
      for (let id = this.threads; id < threads; id++) log.text(Tag.WorkThread, `${id} start`);
      for (let id = threads; id < this.threads; id++) log.text(Tag.WorkThread, `${id} end`);
    }
    counters.main.threads = this.threads = threads;
    if (threads > fewest) this.idleTimer.set(parameters.thread_pool_timeout);
    else this.idleTimer.cancel();
  }
}
