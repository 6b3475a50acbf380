import type { Request } from '../request/request.js';
import type { Task } from '../task.js';
import type { Worker } from '../../programs/worker/worker.js';

/** In Varnish these threads of each pool accept, read the connection, or stand in reserve. */
const PLACES_KEPT_FROM_STREAMS = 5;

/**
 * Bounds the work in progress as Varnish's thread pools do. Each request and fetch takes the place
 * of a thread, but for a request on a waiting list. Past `thread_pools * thread_pool_max` new
 * requests queue, and past `thread_queue_limit` for each pool they are dropped.
 */
export class TaskGate {
  running = 0;
  private readonly queue: Request[] = [];

  constructor(private readonly worker: Worker) {}

  get isFull(): boolean {
    const { thread_pools, thread_pool_max } = this.worker.parameters;
    return this.running >= thread_pools * thread_pool_max;
  }

  private hasRoomFor(request: Request): boolean {
    const { thread_pools, thread_pool_max, thread_pool_reserve } = this.worker.parameters;
    const isStream = request.transport.name === 'HTTP/2';
    const kept = Math.max(thread_pool_reserve, isStream ? PLACES_KEPT_FROM_STREAMS : 0);
    return this.running < Math.max(1, thread_pools * (thread_pool_max - kept));
  }

  admit(request: Request): void {
    if (this.hasRoomFor(request)) {
      this.enter(request);
      return request.proceed();
    }
    const { thread_pools, thread_queue_limit } = this.worker.parameters;
    const counters = this.worker.counters.main;
    counters.threads_limited++;
    if (this.queue.length >= thread_pools * thread_queue_limit) {
      counters[request.transport.name === 'HTTP/1' ? 'sess_dropped' : 'req_dropped']++;
      return request.refuse(undefined, 'OVERLOAD');
    }
    counters.sess_queued++;
    counters.thread_queue_len = this.queue.push(request);
  }

  /** For work that must not wait, because other work waits for it. */
  enter(task: Task): void {
    if (task.holdsPlace) return;
    task.holdsPlace = true;
    this.worker.threads.noteRunning(++this.running);
  }

  leave(task: Task): void {
    if (!task.holdsPlace) return;
    task.holdsPlace = false;
    this.running--;
    const next =
      this.queue.length > 0 && this.hasRoomFor(this.queue[0]) ? this.queue.shift() : undefined;
    if (next === undefined) return;
    this.worker.counters.main.thread_queue_len = this.queue.length;
    this.enter(next);
    this.worker.host.clock.defer(() => next.proceed());
  }
}
