// Where a daemon's logs and counters are, inside its work directory, and the index that lists them.
import { join } from 'node:path';

export const INDEX_VERSION = 1;

export interface WorkerEntry {
  /** Counts up through the manager's life, so no file name is used twice. */
  readonly number: number;
  /** A worker that has ended stays listed for its log and counters, until a later one has come and gone. */
  readonly isRunning: boolean;
  /** It ended while another was running, so the log has no break. */
  readonly wasReplaced?: boolean;
}

/** Written by the manager alone, and replaced in one step. */
export interface TelemetryIndex {
  readonly version: number;
  readonly managerId: number;
  readonly managerStartedAt: number;
  /** The daemon's `-i`. */
  readonly identity: string;
  /** When `start` last made a worker. A `restart` leaves it alone. */
  readonly workersStartedAt: number;
  /** When the last of those ended. */
  readonly workersEndedAt?: number;
  readonly workers: readonly WorkerEntry[];
  /** The totals of workers that a `restart` has replaced. */
  readonly carried: Readonly<Record<string, number>>;
}

export class TelemetryPaths {
  readonly folder: string;
  readonly index: string;
  readonly managerCounters: string;

  constructor(workDirectory: string) {
    this.folder = join(workDirectory, '_.telemetry');
    this.index = join(this.folder, 'index.json');
    this.managerCounters = join(this.folder, 'manager.counters');
  }

  log(worker: number): string {
    return join(this.folder, `worker-${worker}.log`);
  }

  counters(worker: number): string {
    return join(this.folder, `worker-${worker}.counters`);
  }
}
