import { cannotDo, CliError } from '../../../facts/cli/index.js';
import { type Child, SystemError } from '../../../base/host/index.js';
import type { Order, WorkerReport } from '../../../control/protocol.js';
import type { Retirement } from '../../../transaction/workload/retirement.js';
import type { Daemon } from '../daemon.js';
import { Casualties } from './casualties.js';
import { bringUp } from './launch.js';
import { spawnWorker, type WorkerEnd, WorkerProcess } from './worker-process.js';

export type ChildState = 'stopped' | 'starting' | 'running' | 'stopping';

/** Each holds a cache of its own until it ends. */
const MOST_DRAINING_WORKERS = 32;

/** A worker that dies each time it starts must not keep the machine busy. */
const SECONDS_BETWEEN_REVIVALS = 1;

/** Starts, replaces and stops workers. Changes run in the daemon's queue, and throw `CliError`. */
export class Supervisor {
  /** The one that accepts connections. */
  current: WorkerProcess | undefined;
  readonly casualties: Casualties;
  private state: ChildState = 'stopped';
  private readonly draining = new Set<WorkerProcess>();
  /** A worker has crashed, and neither the operator nor `auto_restart` has dealt with that yet. */
  private isRevivalDue = false;
  private standby: Child | undefined;
  private lastRevivalAt = -Infinity;

  constructor(private readonly daemon: Daemon) {
    this.casualties = new Casualties(daemon);
  }

  /** A worker that is about to be replaced counts as starting. */
  get status(): ChildState {
    const isReviving = this.isRevivalDue && this.daemon.parameters.values.auto_restart;
    return isReviving ? 'starting' : this.state;
  }

  get all(): WorkerProcess[] {
    return this.current ? [this.current, ...this.draining] : [...this.draining];
  }

  async tellAll(order: Order): Promise<void> {
    await Promise.all(this.all.map((worker) => worker.ask(order)));
  }

  async reports(): Promise<WorkerReport[]> {
    const reports = await Promise.all(this.all.map((worker) => worker.report()));
    return reports.filter((report) => report !== undefined);
  }

  /** For when `start` is about to follow: Node.js then starts while the VCL is being compiled. */
  spawnAhead(): void {
    const child = spawnWorker(this.daemon.host);
    this.standby = child;
    child.onExit(() => (this.standby = undefined));
  }

  async start(): Promise<void> {
    if (this.state !== 'stopped') throw cannotDo(`Child in state ${this.state}`);
    const { sockets, vcls } = this.daemon;
    const vclOrders = vcls.ordersToRecreate();
    const { suspended } = sockets;
    this.state = 'starting';
    try {
      await sockets.open(suspended);
      this.adopt(await this.launch(vclOrders));
    } catch (error) {
      this.state = 'stopped';
      await sockets.suspend(suspended);
      throw error;
    }
  }

  /** Returns once the new worker accepts and the old one does not. If it fails, the old goes on. */
  async restart(): Promise<void> {
    const old = this.current;
    if (!old) throw cannotDo(`Child in state ${this.state}`);
    if (this.draining.size >= MOST_DRAINING_WORKERS) {
      throw cannotDo(`${this.draining.size} earlier workers are still draining`);
    }
    this.adopt(await this.launch(this.daemon.vcls.ordersToRecreate()));
    this.beginDrain(old);
    await old.ask({ kind: 'retire', retirement: 'handOver' });
  }

  /** After a crash there is no worker, but there are still sockets to close. */
  async stop(): Promise<void> {
    if (!this.current && !this.isRevivalDue) throw cannotDo(`Child in state ${this.state}`);
    await this.drain('stop');
  }

  /** Closes the sockets, and returns once every worker has ended. */
  async drain(retirement: Exclude<Retirement, 'handOver'>): Promise<void> {
    const { current, daemon } = this;
    if (current) daemon.journal.write('Debug', 'Stopping Child');
    this.state = 'stopping';
    this.isRevivalDue = false;
    this.current = undefined;
    if (current) this.beginDrain(current);
    await daemon.sockets.suspend(daemon.sockets.all, retirement);
    // Workers of earlier restarts too: they need no longer wait for idle connections.
    await this.tellAll({ kind: 'retire', retirement });
    await Promise.all(this.all.map((worker) => worker.ended));
    this.state = 'stopped';
  }

  private adopt(worker: WorkerProcess): void {
    this.current = worker;
    this.state = 'running';
    this.isRevivalDue = false;
  }

  private takeProcess(): Child {
    const child = this.standby ?? spawnWorker(this.daemon.host);
    this.standby = undefined;
    return child;
  }

  private async launch(vclOrders: readonly Order[]): Promise<WorkerProcess> {
    const { daemon } = this;
    const plan = daemon.telemetry.planWorker(daemon.parameters.values.vsl_space);
    let worker: WorkerProcess | undefined;
    try {
      worker = new WorkerProcess(daemon, this.takeProcess(), (ended, end) => {
        daemon.telemetry.workerEnded(plan);
        this.bury(ended, end);
      });
      daemon.telemetry.counters.child_start++;
      daemon.journal.write('Debug', `Child (${worker.id}) Started`);
      await bringUp(daemon, worker, plan, vclOrders);
      return worker;
    } catch (error) {
      worker?.dismiss();
      await worker?.ended;
      throw error instanceof SystemError
        ? cannotDo(`Could not start a worker: ${error.message}`)
        : error;
    }
  }

  private beginDrain(worker: WorkerProcess): void {
    if (worker.hasEnded) return;
    const { host, parameters, journal } = this.daemon;
    this.draining.add(worker);
    const deadline = host.clock.after(parameters.values.drain_timeout, () => {
      journal.write(
        'Warning',
        `Child (${worker.id}) still had work at drain_timeout, which is cut off`,
      );
      worker.dismiss();
    });
    void worker.ended.then(() => deadline.cancel());
  }

  private bury(worker: WorkerProcess, end: WorkerEnd): void {
    this.casualties.record(worker.id, end);
    this.daemon.journal.write('Debug', 'Child cleanup complete');
    this.draining.delete(worker);
    if (worker !== this.current) return;
    this.current = undefined;
    this.state = 'stopped';
    this.isRevivalDue = true;
    this.scheduleRevival();
  }

  /** If a worker has crashed, and `auto_restart` is on. */
  scheduleRevival(): void {
    const { host, changes, parameters } = this.daemon;
    if (!this.isRevivalDue || !parameters.values.auto_restart) return;
    const waitSeconds = this.lastRevivalAt + SECONDS_BETWEEN_REVIVALS - host.clock.monotonic();
    const revive = (): void => void changes.run(() => this.revive());
    if (waitSeconds > 0) host.clock.after(waitSeconds, revive);
    else revive();
  }

  private async revive(): Promise<void> {
    if (!this.isRevivalDue || !this.daemon.parameters.values.auto_restart) return;
    this.lastRevivalAt = this.daemon.host.clock.monotonic();
    try {
      await this.start();
    } catch (error) {
      if (!(error instanceof CliError)) throw error;
      this.daemon.journal.write('Error', error.message);
      // Clients are waiting in the backlog, and the cause may pass.
      this.scheduleRevival();
    }
  }
}
