import type { Clock, Timer } from '../../../../daemon/src/index.js';
import type { SimulatedProcess } from './process.js';
import { type Scheduler, START_SECONDS, Task } from './scheduler.js';

export class SimulatedClock implements Clock {
  private readonly scheduler: Scheduler;

  constructor(private readonly owner: SimulatedProcess) {
    this.scheduler = owner.kernel.scheduler;
  }

  now(): number {
    return START_SECONDS + this.scheduler.readClock();
  }

  monotonic(): number {
    return this.scheduler.readClock() - this.owner.startedAt;
  }

  timer(expired: () => void): Timer {
    const { scheduler } = this;
    const task = new Task(this.owner, expired, 'timer');
    const cancel = (): void => scheduler.cancel(task);
    return {
      set: (seconds) => (seconds < Infinity ? scheduler.schedule(task, seconds) : cancel()),
      cancel,
    };
  }

  after(seconds: number, expired: () => void): Timer {
    const timer = this.timer(expired);
    timer.set(seconds);
    return timer;
  }

  defer(task: () => void): void {
    this.scheduler.schedule(new Task(this.owner, task));
  }
}
