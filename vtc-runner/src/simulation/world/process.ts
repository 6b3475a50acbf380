import { inspect } from 'node:util';
import {
  type Channel,
  type Connection,
  type Exit,
  type Program,
  type Signal,
  type StartOptions,
  systemError,
} from '../../../../daemon/src/index.js';
import { Site } from './choices.js';
import type { Kernel } from './kernel.js';
import type { Owner } from './owner.js';
import { Task, type TaskOwner } from './scheduler.js';

const FIRST_PROCESS_ID = 1000;
const FIRST_DESCRIPTOR = 3;

/** Anything behind a descriptor. */
export interface Resource {
  /** For a report of leaks: "a connection from 127.0.0.1:40000". Undefined if it may stay open. */
  describeLeak?(): string | undefined;
  /** What the kernel does when the process dies. */
  abort(): void;
}

export interface Origin {
  /** Unique in the world, such as "v1 worker". */
  readonly name: string;
  /** The name of the daemon that it is part of. */
  readonly daemon?: string;
  readonly program?: Program;
  readonly options: StartOptions;
  readonly userId: number;
  readonly groupId: number;
  readonly mayBeRoot: boolean;
}

/** The kernel's view of a process: its descriptors, its signals and its end. */
export class SimulatedProcess implements Owner, TaskOwner {
  readonly id: number;
  readonly name: string;
  readonly startedAt: number;
  stalledUntil = 0;
  /** When one of its timers last expired. */
  lastTimerAt = 0;
  exit: Exit | undefined;
  workingFolder: string;
  fileModeMask = 0o022;
  userId: number;
  groupId: number;
  /** Its real or saved user id is root's. */
  mayBeRoot: boolean;
  descriptorLimit = Infinity;
  parent: Channel | undefined;
  standardStreams: Connection | undefined;
  readonly resources = new Map<number, Resource>();
  readonly signalHandlers = new Map<Signal, (() => void)[]>();
  readonly errorHandlers: ((error: unknown) => void)[] = [];
  readonly audits: (() => readonly string[])[] = [];
  /** One for each file that it has mapped for writing. */
  readonly afterEachTask = new Set<() => void>();
  private readonly exitWatchers: ((exit: Exit) => void)[] = [];
  private readonly signals: Site;

  constructor(
    readonly kernel: Kernel,
    readonly origin: Origin,
  ) {
    this.id = FIRST_PROCESS_ID + kernel.processes.push(this);
    this.name = origin.name;
    this.startedAt = kernel.scheduler.elapsedSeconds;
    this.workingFolder = origin.options.workingFolder ?? '/';
    this.userId = origin.userId;
    this.groupId = origin.groupId;
    this.mayBeRoot = origin.mayBeRoot;
    this.signals = new Site(`${this.name} signal`, () => `${this.name} got a signal`);
  }

  get isAlive(): boolean {
    return this.exit === undefined;
  }

  get hasSpareDescriptor(): boolean {
    return this.resources.size < this.descriptorLimit;
  }

  requireDescriptor(): void {
    if (!this.hasSpareDescriptor) throw systemError('EMFILE');
  }

  /** Gives the lowest free descriptor. */
  open(resource: Resource): number {
    let descriptor = FIRST_DESCRIPTOR;
    while (this.resources.has(descriptor)) descriptor++;
    this.resources.set(descriptor, resource);
    // We cannot stop the code of a dead process in mid-task, only undo what it does.
    if (!this.isAlive) queueMicrotask(() => resource.abort());
    return descriptor;
  }

  release(descriptor: number): void {
    this.resources.delete(descriptor);
  }

  perform(task: Task): void {
    if (task.kind === 'timer') this.lastTimerAt = this.kernel.scheduler.elapsedSeconds;
    try {
      task.run();
    } catch (error) {
      this.onUncaughtError(error);
    }
    if (task.kind !== 'watch') for (const notify of this.afterEachTask) notify();
  }

  onUncaughtError(error: unknown): void {
    if (!this.isAlive) return;
    try {
      if (this.errorHandlers.length === 0) this.crash(error);
      for (const handler of this.errorHandlers) handler(error);
    } catch (secondError) {
      this.crash(secondError);
    }
  }

  signal(signal: Signal): void {
    const deliver = (): void => {
      const handlers = this.signalHandlers.get(signal);
      if (handlers === undefined) this.end({ signal });
      else for (const handler of handlers) handler();
    };
    if (signal === 'SIGKILL') this.end({ signal });
    else this.kernel.scheduler.wake(new Task(this, deliver), this.signals);
  }

  end(exit: Exit): void {
    if (!this.isAlive) return;
    this.exit = exit;
    for (const notify of this.afterEachTask) notify();
    for (const resource of [...this.resources.values()]) resource.abort();
    for (const watcher of this.exitWatchers) watcher(exit);
  }

  watchExit(watcher: (exit: Exit) => void): void {
    if (this.exit) watcher(this.exit);
    else this.exitWatchers.push(watcher);
  }

  private crash(error: unknown): void {
    this.standardStreams?.write(`${inspect(error)}\n`);
    this.end({ code: 1 });
  }
}
