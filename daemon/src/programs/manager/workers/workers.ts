import type { Order, WorkerReport } from '../../../control/protocol.js';
import type { WorkerProcess } from './worker-process.js';

/** The workers that have come up and not yet ended. Only the supervisor changes who they are. */
export class Workers {
  private accepting: WorkerProcess | undefined;
  private readonly replaced = new Set<WorkerProcess>();

  /** The one that accepts connections. */
  get current(): WorkerProcess | undefined {
    return this.accepting;
  }

  get draining(): WorkerProcess[] {
    return [...this.replaced];
  }

  get all(): WorkerProcess[] {
    return this.accepting ? [this.accepting, ...this.replaced] : this.draining;
  }

  /** The current one counts as draining from now on. */
  replaceCurrent(successor: WorkerProcess | undefined): void {
    if (this.accepting) this.replaced.add(this.accepting);
    this.accepting = successor;
  }

  remove(worker: WorkerProcess): void {
    this.replaced.delete(worker);
    if (worker === this.accepting) this.accepting = undefined;
  }

  async tellAll(order: Order): Promise<void> {
    await Promise.all(this.all.map((worker) => worker.ask(order)));
  }

  async reports(): Promise<WorkerReport[]> {
    const reports = await Promise.all(this.all.map((worker) => worker.report()));
    return reports.filter((report) => report !== undefined);
  }
}
