import type { SimulatedWorld } from '../simulation/world/world.js';

/** A daemon's timer that is further off than this is not waited for. */
const HORIZON_SECONDS = 2 * 3600;
/** Once a real run would have timed out, the most work that is spent on reaching the horizon. */
const SPARE_TASKS = 20_000;

/**
 * Tells when a script is stuck. A daemon always has some timer set, if only to ping its worker, so
 * the queue never empties. Instead we call it a deadlock when the script has long had no timer of
 * its own, and none of the daemons' timers has helped.
 */
export class StallWatch {
  private nextLookAt = 0;
  private tasksWhenOverdue: number | undefined;

  constructor(
    private readonly world: SimulatedWorld,
    private readonly timeoutSeconds: number,
  ) {}

  get isStuck(): boolean {
    const { elapsedSeconds, taskCount } = this.world.scheduler;
    if (elapsedSeconds < this.nextLookAt) return false;
    const script = this.world.host.process;
    const quietSeconds = elapsedSeconds - Math.max(script.lastTimerAt, this.nextOwnTimerAt());
    const patienceSeconds = Math.min(this.timeoutSeconds, HORIZON_SECONDS);
    if (quietSeconds < patienceSeconds) {
      this.nextLookAt = elapsedSeconds + patienceSeconds - quietSeconds;
      this.tasksWhenOverdue = undefined;
      return false;
    }
    this.tasksWhenOverdue ??= taskCount;
    return quietSeconds > HORIZON_SECONDS || taskCount - this.tasksWhenOverdue > SPARE_TASKS;
  }

  private nextOwnTimerAt(): number {
    const { scheduler, host } = this.world;
    let earliest = Infinity;
    for (const { owner, kind, dueAt } of scheduler.pending) {
      if (owner === host.process && kind === 'timer') earliest = Math.min(earliest, dueAt);
    }
    return earliest === Infinity ? 0 : earliest;
  }
}
