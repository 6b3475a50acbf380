/** All times and durations are in seconds. */
export interface Clock {
  /** Since the Unix epoch, with at least microsecond resolution. */
  now(): number;
  /** Since an arbitrary start. Never steps. */
  monotonic(): number;
  /** A timer that is not yet set. Setting it again is cheap, so keep one for each purpose. */
  timer(expired: () => void): Timer;
  /** A timer that is already set. */
  after(seconds: number, expired: () => void): Timer;
  /** Runs a task after the current one, letting I/O that is ready have its turn. */
  defer(task: () => void): void;
}

export interface Timer {
  /** Replaces any earlier deadline. `Infinity` never expires. */
  set(seconds: number): void;
  cancel(): void;
}
