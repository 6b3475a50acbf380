import { type HeapEntry, TimerHeap } from '../../../../daemon/src/index.js';
import type { Choices, Site } from './choices.js';

/** Every simulation starts at the same moment, so that dates repeat too. */
export const START_SECONDS = Date.UTC(2026, 0, 1) / 1000;

/** Work takes time, so that a loop of tasks cannot hold the clock still. */
const TASK_SECONDS = 0.00001;
/** Stands for the work between two readings: scripts time it, and code orders events by it. */
const READING_SECONDS = 0.000003;
/** What it takes to wake a process. Scripts count on a round trip taking over a millisecond. */
const HOP_SECONDS = 0.0006;
const TASKS_PER_TURN = 64;

/** Whose code a task runs. */
export interface TaskOwner {
  readonly isAlive: boolean;
  stalledUntil: number;
  perform(task: Task): void;
  onUncaughtError(error: unknown): void;
}

export class Task implements HeapEntry {
  dueAt = 0;
  sequence = 0;
  position = -1;

  constructor(
    readonly owner: TaskOwner,
    readonly run: () => void,
    readonly kind: 'event' | 'timer' | 'watch' = 'event',
  ) {}

  get isPending(): boolean {
    return this.position >= 0;
  }
}

/** The virtual clock, and the one queue of everything that is going to happen. */
export class Scheduler {
  elapsedSeconds = 0;
  taskCount = 0;
  private readonly heap = new TimerHeap<Task>();
  private lastOwner: TaskOwner | undefined;
  private isRunning = false;

  constructor(private readonly choices: Choices) {}

  get pending(): readonly Task[] {
    return this.heap.all;
  }

  readClock(): number {
    return (this.elapsedSeconds += READING_SECONDS);
  }

  schedule(task: Task, afterSeconds = 0): void {
    this.heap.place(task, this.elapsedSeconds + Math.max(afterSeconds, 0));
  }

  /** Schedules an event from outside the process, which a seed may make late. */
  wake(task: Task, site: Site, afterSeconds = HOP_SECONDS): void {
    const { owner } = task;
    if (task.isPending || !owner.isAlive) return;
    const lateness = this.choices.lateness(site);
    this.schedule(task, afterSeconds + (lateness?.seconds ?? 0));
    if (!lateness?.stallsProcess) return;
    owner.stalledUntil = Math.max(owner.stalledUntil, this.elapsedSeconds + lateness.seconds);
  }

  cancel(task: Task): void {
    this.heap.remove(task);
  }

  /** Runs tasks until `shouldStop` says so, which gives true, or until none is left. */
  async runUntil(shouldStop: () => boolean): Promise<boolean> {
    if (this.isRunning) throw new Error('The simulation is already running: await world.sleep().');
    this.isRunning = true;
    const restore = redirectRejections((error) => this.lastOwner?.onUncaughtError(error));
    try {
      for (;;) {
        const outcome = await this.runTurn(shouldStop);
        if (outcome !== undefined) return outcome;
      }
    } finally {
      this.isRunning = false;
      restore();
    }
  }

  /** Node settles all promises between two immediates, as it would between two real events. */
  private runTurn(shouldStop: () => boolean): Promise<boolean | undefined> {
    return new Promise((resolve) => {
      let outcome: boolean | undefined;
      const step = (): void => {
        if (outcome !== undefined) return;
        if (shouldStop()) outcome = true;
        else if (!this.runNext()) outcome = false;
      };
      for (let count = 0; count < TASKS_PER_TURN; count++) setImmediate(step);
      setImmediate(() => resolve(outcome));
    });
  }

  private runNext(): boolean {
    for (let task = this.heap.first; task; task = this.heap.first) {
      const { owner } = task;
      if (owner.isAlive && owner.stalledUntil > task.dueAt) {
        this.heap.place(task, owner.stalledUntil);
        continue;
      }
      this.heap.remove(task);
      if (!owner.isAlive) continue;
      this.elapsedSeconds = Math.max(this.elapsedSeconds, task.dueAt) + TASK_SECONDS;
      this.taskCount++;
      this.lastOwner = owner;
      owner.perform(task);
      return true;
    }
    return false;
  }
}

/** A rejection that nobody handles is a fault of the simulated process, not of the real one. */
function redirectRejections(handler: (error: unknown) => void): () => void {
  const others = process.listeners('unhandledRejection');
  process.removeAllListeners('unhandledRejection').on('unhandledRejection', handler);
  return () => {
    process.off('unhandledRejection', handler);
    for (const other of others) process.on('unhandledRejection', other);
  };
}
