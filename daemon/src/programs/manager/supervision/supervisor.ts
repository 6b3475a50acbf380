import { cannotDo, CliError } from '../../../facts/cli/index.js';
import type { Clock } from '../../../base/host/index.js';
import type { Parameters } from '../../../facts/tables/parameters.js';
import type { Retirement } from '../../../transaction/workload/retirement.js';
import type { ChangeQueue } from '../basics/change-queue.js';
import type { Journal } from '../basics/journal.js';
import type { SocketTable } from '../sockets/table.js';
import type { VclCatalog } from '../vcl/catalog.js';
import type { Workers } from '../workers/workers.js';
import type { WorkerProcess } from '../workers/worker-process.js';
import type { Launcher } from './launcher.js';

export type ChildState = 'stopped' | 'starting' | 'running' | 'stopping';

interface SupervisorParts {
  readonly clock: Clock;
  readonly journal: Journal;
  readonly parameters: Parameters;
  readonly changes: ChangeQueue;
  readonly workers: Workers;
  readonly launcher: Launcher;
  readonly sockets: SocketTable;
  readonly vcls: VclCatalog;
}

/** Each holds a cache of its own until it ends. */
const MOST_DRAINING_WORKERS = 32;

/** A worker that dies each time it starts must not keep the machine busy. */
const SECONDS_BETWEEN_REVIVALS = 1;

/** Starts, replaces and stops workers. Changes run in the daemon's queue, and throw `CliError`. */
export class Supervisor {
  private state: ChildState = 'stopped';
  /** A worker has crashed, and neither the operator nor `auto_restart` has dealt with that yet. */
  private isRevivalDue = false;
  private lastRevivalAt = -Infinity;

  constructor(private readonly parts: SupervisorParts) {}

  /** A worker that is about to be replaced counts as starting. */
  get status(): ChildState {
    const isReviving = this.isRevivalDue && this.parts.parameters.auto_restart;
    return isReviving ? 'starting' : this.state;
  }

  async start(): Promise<void> {
    if (this.state !== 'stopped') throw cannotDo(`Child in state ${this.state}`);
    const { launcher, sockets, vcls } = this.parts;
    const vclOrders = vcls.ordersToRecreate();
    const { suspended } = sockets;
    this.state = 'starting';
    try {
      await sockets.open(suspended);
      this.adopt(await launcher.launch(vclOrders, this.bury));
    } catch (error) {
      this.state = 'stopped';
      await sockets.suspend(suspended);
      throw error;
    }
  }

  /** Returns once the new worker accepts and the old one does not. If it fails, the old goes on. */
  async restart(): Promise<void> {
    const { workers, launcher, vcls } = this.parts;
    const old = workers.current;
    if (!old) throw cannotDo(`Child in state ${this.state}`);
    if (workers.draining.length >= MOST_DRAINING_WORKERS) {
      throw cannotDo(`${workers.draining.length} earlier workers are still draining`);
    }
    this.adopt(await launcher.launch(vcls.ordersToRecreate(), this.bury));
    this.limitDrain(old);
    await old.ask({ kind: 'retire', retirement: 'handOver' });
  }

  /** After a crash there is no worker, but there are still sockets to close. */
  async stop(): Promise<void> {
    if (!this.parts.workers.current && !this.isRevivalDue)
      throw cannotDo(`Child in state ${this.state}`);
    await this.drain('stop');
  }

  /** Closes the sockets, and returns once every worker has ended. */
  async drain(retirement: Exclude<Retirement, 'handOver'>): Promise<void> {
    const { journal, workers, sockets } = this.parts;
    const { current } = workers;
    if (current) journal.write('Debug', 'Stopping Child');
    this.state = 'stopping';
    this.isRevivalDue = false;
    workers.replaceCurrent(undefined);
    if (current) this.limitDrain(current);
    await sockets.suspend(sockets.all, retirement);
    // Workers of earlier restarts too: they need no longer wait for idle connections.
    await workers.tellAll({ kind: 'retire', retirement });
    await Promise.all(workers.all.map((worker) => worker.ended));
    this.state = 'stopped';
  }

  private adopt(worker: WorkerProcess): void {
    this.parts.workers.replaceCurrent(worker);
    this.state = 'running';
    this.isRevivalDue = false;
  }

  private limitDrain(worker: WorkerProcess): void {
    if (worker.hasEnded) return;
    const { clock, parameters, journal } = this.parts;
    const deadline = clock.after(parameters.drain_timeout, () => {
      journal.write(
        'Warning',
        `Child (${worker.id}) still had work at drain_timeout, which is cut off`,
      );
      worker.dismiss();
    });
    void worker.ended.then(() => deadline.cancel());
  }

  private readonly bury = (worker: WorkerProcess): void => {
    const { workers } = this.parts;
    const wasCurrent = worker === workers.current;
    workers.remove(worker);
    if (!wasCurrent) return;
    this.state = 'stopped';
    this.isRevivalDue = true;
    this.scheduleRevival();
  };

  /** If a worker has crashed, and `auto_restart` is on. */
  scheduleRevival(): void {
    const { clock, changes, parameters } = this.parts;
    if (!this.isRevivalDue || !parameters.auto_restart) return;
    const waitSeconds = this.lastRevivalAt + SECONDS_BETWEEN_REVIVALS - clock.monotonic();
    const revive = (): void => void changes.run(() => this.revive());
    if (waitSeconds > 0) clock.after(waitSeconds, revive);
    else revive();
  }

  private async revive(): Promise<void> {
    if (!this.isRevivalDue || !this.parts.parameters.auto_restart) return;
    this.lastRevivalAt = this.parts.clock.monotonic();
    try {
      await this.start();
    } catch (error) {
      if (!(error instanceof CliError)) throw error;
      this.parts.journal.write('Error', error.message);
      // Clients are waiting in the backlog, and the cause may pass.
      this.scheduleRevival();
    }
  }
}
