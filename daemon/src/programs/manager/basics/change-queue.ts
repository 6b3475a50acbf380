/**
 * Runs changes to the daemon one at a time, in the order asked. Commands, timers, signals and
 * crashes all go through it, so none of them ever sees another half done.
 */
export class ChangeQueue {
  private last: Promise<unknown> = Promise.resolve();

  run<Result>(change: () => Result | Promise<Result>): Promise<Result> {
    const result = this.last.then(change);
    // The caller hears of a failure; the next change runs regardless.
    this.last = result.catch(() => undefined);
    return result;
  }
}
