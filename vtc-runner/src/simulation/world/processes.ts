import { basename, resolve } from 'node:path';
import {
  type Channel,
  type Child,
  type Connection,
  type Exit,
  type Processes,
  type Program,
  type Signal,
  type StartOptions,
  systemError,
} from '../../../../daemon/src/index.js';
import { SimulatedChannel } from './channel.js';
import { Site } from './choices.js';
import { UNNAMED } from './connecting.js';
import { SimulatedConnection } from './connection.js';
import { type Origin, SimulatedProcess } from './process.js';
import { Task } from './scheduler.js';
import { Socket } from './socket.js';

/** About what Node takes to start. */
const START_SECONDS = 0.05;
const REAP_SECONDS = 0.0002;

export class SimulatedProcesses implements Processes {
  readonly id: number;
  readonly arguments: readonly string[];
  readonly environment: StartOptions['environment'];

  constructor(private readonly owner: SimulatedProcess) {
    this.id = owner.id;
    this.arguments = [...owner.origin.options.arguments];
    this.environment = { ...owner.origin.options.environment };
  }

  get workingFolder(): string {
    return this.owner.workingFolder;
  }

  get parent(): Channel | undefined {
    return this.owner.parent;
  }

  /** A process that nobody started has streams that lead nowhere. */
  standardStreams(): Connection {
    const { owner } = this;
    if (owner.standardStreams) return owner.standardStreams;
    const [ours, theirs] = Socket.pair('standard streams', [UNNAMED, owner], [UNNAMED, owner]);
    theirs.close();
    return (owner.standardStreams = new StandardStreams(owner, ours));
  }

  writeOutput(text: string): void {
    this.owner.standardStreams?.write(text);
  }

  writeError(text: string): void {
    this.writeOutput(text);
  }

  onSignal(signal: Signal, handler: () => void): void {
    const { signalHandlers } = this.owner;
    signalHandlers.set(signal, [...(signalHandlers.get(signal) ?? []), handler]);
  }

  start(program: Program, options: StartOptions): Child {
    const { owner } = this;
    const { kernel } = owner;
    const main = kernel.programs[program];
    if (main === undefined || !owner.isAlive) throw systemError('ENOENT');
    owner.requireDescriptor();
    const child = new SimulatedProcess(kernel, this.originOf(program, options));
    child.fileModeMask = owner.fileModeMask;
    const handle = new SimulatedChild(owner, child);
    const site = new Site(`${child.name} start`, () => `${child.name} started`);
    kernel.scheduler.wake(new Task(child, () => main(kernel.hostOf(child))), site, START_SECONDS);
    return handle;
  }

  isAlive(processId: number): boolean {
    return this.find(processId) !== undefined;
  }

  signal(processId: number, signal: Signal): boolean {
    const target = this.find(processId);
    if (this.owner.isAlive) target?.signal(signal);
    return target !== undefined;
  }

  onUncaughtError(handler: (error: unknown) => void): void {
    this.owner.errorHandlers.push(handler);
  }

  changeFolder(path: string): void {
    const folder = resolve(this.owner.workingFolder, path);
    this.owner.kernel.disk.requireFolder(folder);
    this.owner.workingFolder = folder;
  }

  setFileModeMask(mask: number): number {
    const previous = this.owner.fileModeMask;
    this.owner.fileModeMask = mask;
    return previous;
  }

  closeStandardStreams(): void {
    this.owner.standardStreams?.abort();
  }

  syslog(priority: number, text: string): void {
    this.owner.kernel.syslog.push(`<${priority}>${this.owner.name}: ${text}`);
  }

  /** The simulated machine has no service manager. */
  notifyServiceManager(): void {}

  exit(code: number): void {
    this.owner.end({ code });
  }

  private find(processId: number): SimulatedProcess | undefined {
    return this.owner.kernel.processes.find(({ id, isAlive }) => id === processId && isAlive);
  }

  /** A daemon is named for its work folder, which is how a script names it. */
  private originOf(program: Program, options: StartOptions): Origin {
    const { owner } = this;
    const flag = options.arguments.indexOf('-n');
    const daemon =
      owner.origin.daemon ?? (flag < 0 ? 'vtcd' : basename(options.arguments[flag + 1] ?? ''));
    const elders = owner.kernel.processes.filter(
      ({ origin }) => origin.daemon === daemon && origin.program === program,
    );
    const role = program === 'vtcd' ? 'manager' : 'worker';
    const workingFolder = resolve(owner.workingFolder, options.workingFolder ?? '.');
    return {
      name: `${daemon} ${role}${elders.length > 0 ? ` ${elders.length + 1}` : ''}`,
      daemon,
      program,
      options: { ...options, workingFolder },
      userId: owner.userId,
      groupId: owner.groupId,
      mayBeRoot: owner.mayBeRoot,
    };
  }
}

/** As on the real host, a write has finished when it returns, and closing only stops the reading. */
class StandardStreams extends SimulatedConnection {
  override write(data: Buffer | string | readonly (Buffer | string)[]): boolean {
    for (const part of [data].flat()) {
      const bytes = typeof part === 'string' ? Buffer.from(part, 'latin1') : Buffer.from(part);
      this.socket.sendRegardless(bytes);
    }
    return true;
  }

  override close(): void {
    this.pause();
  }
}

class SimulatedChild implements Child {
  readonly id: number;
  readonly standardStreams: SimulatedConnection;
  readonly channel: SimulatedChannel | undefined;
  private readonly site: Site;

  constructor(
    private readonly parent: SimulatedProcess,
    private readonly child: SimulatedProcess,
  ) {
    const [ours, theirs] = Socket.pair(
      `${child.name} streams`,
      [UNNAMED, parent],
      [UNNAMED, child],
    );
    this.id = child.id;
    this.standardStreams = new SimulatedConnection(parent, ours);
    child.standardStreams = new StandardStreams(child, theirs);
    if (child.origin.options.withChannel) {
      [this.channel, child.parent] = SimulatedChannel.pair(parent, child);
    }
    this.site = new Site(`${child.name} exit`, () => `${parent.name} saw ${child.name} exit`);
  }

  signal(signal: Signal): void {
    if (this.parent.isAlive) this.child.signal(signal);
  }

  onExit(handler: (exit: Exit) => void): void {
    const { scheduler } = this.parent.kernel;
    const report = (exit: Exit): void => {
      const hasLastWords = this.channel?.hasNews || this.standardStreams.hasNews;
      if (hasLastWords) scheduler.schedule(new Task(this.parent, () => report(exit)), REAP_SECONDS);
      else handler(exit);
    };
    this.child.watchExit((exit) =>
      scheduler.wake(new Task(this.parent, () => report(exit)), this.site),
    );
  }
}
