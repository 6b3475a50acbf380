import type { WorkloadEnvironment } from './environment.js';
import type { ThreadAccount } from './thread-account.js';

/** In Varnish these threads of each pool accept, read the connection, or stand in reserve. */
const PLACES_KEPT_FROM_STREAMS = 5;

export interface Occupant {
  /** Whether it counts against the limit. Only the gate changes it. */
  holdsPlace: boolean;
}

interface Waiting {
  readonly occupant: Occupant;
  readonly isStream: boolean;
  readonly proceed: () => void;
}

/**
 * Bounds the work in progress as Varnish's thread pools do. Each request and fetch takes the place
 * of a thread, but for a request on a waiting list. Past `thread_pools * thread_pool_max` new
 * requests queue, and past `thread_queue_limit` for each pool they are dropped.
 */
export class TaskGate {
  private readonly queue: Waiting[] = [];

  constructor(
    private readonly environment: WorkloadEnvironment,
    private readonly threads: ThreadAccount,
  ) {}

  get isFull(): boolean {
    const { thread_pools, thread_pool_max } = this.environment.parameters;
    return this.threads.busy >= thread_pools * thread_pool_max;
  }

  /** For a new request, which may be an HTTP/2 stream. */
  hasRoom(isStream: boolean): boolean {
    const { thread_pools, thread_pool_max, thread_pool_reserve } = this.environment.parameters;
    const kept = Math.max(thread_pool_reserve, isStream ? PLACES_KEPT_FROM_STREAMS : 0);
    return this.threads.busy < Math.max(1, thread_pools * (thread_pool_max - kept));
  }

  /** Calls back once the occupant has a place. False if the queue is full. */
  wait(occupant: Occupant, isStream: boolean, proceed: () => void): boolean {
    const { thread_pools, thread_queue_limit } = this.environment.parameters;
    const counters = this.environment.counters.main;
    counters.threads_limited++;
    if (this.queue.length >= thread_pools * thread_queue_limit) {
      counters[isStream ? 'req_dropped' : 'sess_dropped']++;
      return false;
    }
    counters.sess_queued++;
    counters.thread_queue_len = this.queue.push({ occupant, isStream, proceed });
    return true;
  }

  /** Also past the limit, for work that other work waits for. */
  enter(occupant: Occupant): void {
    if (occupant.holdsPlace) return;
    occupant.holdsPlace = true;
    this.threads.occupy();
  }

  leave(occupant: Occupant): void {
    if (!occupant.holdsPlace) return;
    occupant.holdsPlace = false;
    this.threads.vacate();
    const { queue, environment } = this;
    const next = queue.length > 0 && this.hasRoom(queue[0].isStream) ? queue.shift() : undefined;
    if (next === undefined) return;
    environment.counters.main.thread_queue_len = queue.length;
    this.enter(next.occupant);
    environment.host.clock.defer(next.proceed);
  }
}
