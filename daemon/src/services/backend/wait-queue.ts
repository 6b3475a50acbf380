import type { Clock } from '../../base/host/index.js';
import { Roster } from '../../base/roster.js';

/** Fetches that wait, first come first served, for a backend to fall below `.max_connections`. */
export class WaitQueue {
  private readonly waiters = new Roster<(admitted: boolean) => void>();

  constructor(private readonly clock: Clock) {}

  get length(): number {
    return this.waiters.size;
  }

  wait(timeout: number, done: (admitted: boolean) => void): void {
    const finish = (admitted: boolean): void => {
      timer.cancel();
      this.waiters.remove(entry);
      // The caller is in the middle of giving up a connection, or of a CLI command.
      this.clock.defer(() => done(admitted));
    };
    const timer = this.clock.after(timeout, () => finish(false));
    const entry = this.waiters.add(finish);
  }

  /** Hands a place to the first waiter. False if nobody waits. */
  admitNext(): boolean {
    const first = this.waiters.oldest;
    first?.(true);
    return first !== undefined;
  }

  rejectAll(): void {
    for (const finish of this.waiters) finish(false);
  }
}
