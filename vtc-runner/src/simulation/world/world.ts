import { createNodeHost, type Host, once } from '../../../../daemon/src/index.js';
import { Choices } from './choices.js';
import { Disk } from './disk.js';
import { Faults } from './faults.js';
import { SimulatedHost } from './host.js';
import type { Kernel, Programs } from './kernel.js';
import { Ports } from './ports.js';
import { SimulatedProcess } from './process.js';
import { Scheduler } from './scheduler.js';

export interface WorldOptions {
  /** Without one, the schedule is plain: first come, first served, nothing split. */
  readonly seed?: number;
  /** Of the seed's choices, make only those with these keys. */
  readonly onlyChoices?: ReadonlySet<string>;
  /** What `host.processes.start` runs. */
  readonly programs?: Programs;
  /** Lends its files for reading, its users, its environment and PCRE2. */
  readonly realHost?: Host;
}

/** Nothing is left to happen, and the work is not done. */
export class Deadlock extends Error {}

const defaultRealHost = once(createNodeHost);

/** One simulated machine. Nothing happens in it except during `run` or `advance`. */
export class SimulatedWorld implements Kernel {
  readonly choices: Choices;
  readonly scheduler: Scheduler;
  readonly disk: Disk;
  readonly ports: Ports;
  readonly faults = new Faults();
  readonly programs: Programs;
  readonly processes: SimulatedProcess[] = [];
  readonly syslog: string[] = [];
  /** The first process: the script, or a test. */
  readonly host: SimulatedHost;
  private readonly realHost: Host;
  private readonly uncaught: unknown[] = [];

  constructor(options: WorldOptions = {}) {
    this.realHost = options.realHost ?? defaultRealHost();
    this.choices = new Choices(options.seed, options.onlyChoices);
    this.scheduler = new Scheduler(this.choices);
    this.disk = new Disk(this.realHost.files, this.scheduler);
    this.ports = new Ports(this.disk);
    this.programs = options.programs ?? {};
    this.host = this.addHost('the script');
  }

  /** Another process without a parent. What it throws comes out of `run`. */
  addHost(name: string): SimulatedHost {
    const { processes, accounts } = this.realHost;
    const { environment, workingFolder } = processes;
    const { userId, groupId } = accounts;
    const options = { arguments: [], environment, workingFolder };
    const origin = { name, options, userId, groupId, mayBeRoot: userId === 0 };
    const process = new SimulatedProcess(this, origin);
    process.errorHandlers.push((error) => this.uncaught.push(error));
    return this.hostOf(process);
  }

  hostOf(process: SimulatedProcess): SimulatedHost {
    return new SimulatedHost(process, this.realHost);
  }

  /** Lets the world run until the work is done. Throws `Deadlock` if it never will be. */
  async run<Result>(work: Promise<Result> | (() => Promise<Result>)): Promise<Result> {
    const result = typeof work === 'function' ? work() : work;
    let isDone = false;
    const finish = (): void => void (isDone = true);
    result.then(finish, finish);
    if (await this.runUntil(() => isDone)) return result;
    throw new Deadlock('Everyone waits, and no timer is set.');
  }

  /** False if nothing was left to happen before the condition held. */
  async runUntil(condition: () => boolean): Promise<boolean> {
    const hasHeld = await this.scheduler.runUntil(() => this.uncaught.length > 0 || condition());
    if (this.uncaught.length > 0) throw this.uncaught.shift();
    return hasHeld;
  }

  /** For use inside `run`. */
  sleep(seconds: number): Promise<void> {
    return new Promise((resolve) => this.host.clock.after(seconds, resolve));
  }

  advance(seconds: number): Promise<void> {
    return this.run(this.sleep(seconds));
  }
}
