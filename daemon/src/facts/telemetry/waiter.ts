import type { CounterValues } from '../tables/counters.js';

export type WaitOutcome = 'action' | 'remclose' | 'timeout';

/** Counts the idle connections that Varnish would hand to its waiter. */
export class Waiter {
  constructor(private readonly counters: CounterValues<'WAITER'>) {}

  enter(): void {
    this.counters.conns++;
  }

  /** Without an outcome, it was closed for a reason of our own. */
  leave(outcome?: WaitOutcome): void {
    this.counters.conns--;
    if (outcome) this.counters[outcome]++;
  }
}
