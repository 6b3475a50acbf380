import type { Clock, Timer } from '../clock.js';
import { type HeapEntry, TimerHeap } from '../timer-heap.js';
import { bind } from './libc.js';

/** Node's timers fire at once past 24.8 days, so a long wait is made of several. */
const LONGEST_SLEEP_SECONDS = 86_400;
const WALL_CLOCK_CHECK_SECONDS = 1;
/** `Date.now` has whole milliseconds, so a smaller difference says nothing. */
const WALL_CLOCK_STEP_SECONDS = 0.005;

const CLOCK_REALTIME = 0;
const clockGetTime = bind<[number, BigInt64Array]>('int clock_gettime(int, void *)');

/** Finer than `Date.now`, and `performance` takes a millisecond to load. */
function wallClockSeconds(): number {
  const time = new BigInt64Array(2);
  clockGetTime(CLOCK_REALTIME, time);
  return Number(time[0]) + Number(time[1]) / 1e9;
}

class NodeTimer implements Timer, HeapEntry {
  dueAt = Infinity;
  sequence = 0;
  position = -1;
  /** May be later than `dueAt`: putting a deadline off does not touch the heap. */
  deadline = Infinity;

  constructor(
    private readonly clock: NodeClock,
    readonly expired: () => void,
  ) {}

  set(seconds: number): void {
    if (!(seconds < Infinity)) return this.cancel();
    this.deadline = this.clock.monotonic() + seconds;
    if (this.position < 0 || this.deadline < this.dueAt) this.clock.schedule(this);
  }

  cancel(): void {
    if (this.position >= 0) this.clock.unschedule(this);
  }
}

/** All timers share one heap and one timer of Node's. */
export class NodeClock implements Clock {
  private readonly heap = new TimerHeap<NodeTimer>();
  private readonly hrtime = process.hrtime;
  private readonly firstSecond = this.hrtime()[0];
  private alarm: NodeJS.Timeout | undefined;
  private alarmAt = Infinity;
  private epochOffset = wallClockSeconds() - this.monotonic();
  private checkWallClockAt = 0;

  now(): number {
    const elapsed = this.monotonic();
    if (elapsed >= this.checkWallClockAt) this.followWallClock(elapsed);
    return this.epochOffset + elapsed;
  }

  monotonic(): number {
    const time = this.hrtime();
    return time[0] - this.firstSecond + time[1] / 1e9;
  }

  timer(expired: () => void): Timer {
    return new NodeTimer(this, expired);
  }

  after(seconds: number, expired: () => void): Timer {
    const timer = this.timer(expired);
    timer.set(seconds);
    return timer;
  }

  defer(task: () => void): void {
    setImmediate(task);
  }

  schedule(timer: NodeTimer): void {
    if (this.heap.first === undefined) this.alarm?.ref();
    this.heap.place(timer, timer.deadline);
    if (timer.dueAt < this.alarmAt) this.setAlarm(timer.dueAt);
  }

  unschedule(timer: NodeTimer): void {
    this.heap.remove(timer);
    if (this.heap.first === undefined) this.alarm?.unref();
  }

  private followWallClock(elapsed: number): void {
    const offset = Date.now() / 1000 - elapsed;
    // Being descheduled between the two readings would look like a step.
    if (this.monotonic() - elapsed > WALL_CLOCK_STEP_SECONDS / 5) return;
    if (Math.abs(offset - this.epochOffset) > WALL_CLOCK_STEP_SECONDS) this.epochOffset = offset;
    this.checkWallClockAt = elapsed + WALL_CLOCK_CHECK_SECONDS;
  }

  private setAlarm(at: number): void {
    clearTimeout(this.alarm);
    this.alarmAt = at;
    const seconds = Math.min(Math.max(at - this.monotonic(), 0), LONGEST_SLEEP_SECONDS);
    // After a stall, input that is waiting gets its turn before the timeouts that it would prevent.
    this.alarm = setTimeout(() => setImmediate(this.expire), Math.ceil(seconds * 1000));
  }

  private readonly expire = (): void => {
    const { heap } = this;
    const now = this.monotonic();
    try {
      for (let timer = heap.first; timer && timer.dueAt <= now; timer = heap.first) {
        if (timer.deadline > timer.dueAt) {
          heap.place(timer, timer.deadline);
        } else {
          heap.remove(timer);
          timer.expired();
        }
      }
    } finally {
      clearTimeout(this.alarm);
      this.alarmAt = Infinity;
      if (heap.first) this.setAlarm(heap.first.dueAt);
    }
  };
}
