import type { Host, MappedFile } from '../../base/host/index.js';
import type { CounterValues } from '../tables/counters.js';
import { CounterFileReader } from './counters/counter-file-reader.js';
import { CounterFile } from './counters/counters.js';
import { INDEX_VERSION, TelemetryPaths, type TelemetryIndex } from './directory.js';
import { FILE_MODE, type WorkerTelemetryPlan } from './worker-telemetry.js';

const MANAGER_COUNTERS_BYTES = 4096;

/** Each worker of a series has this many transaction ids, and the ranges repeat before ids wrap. */
const IDS_A_WORKER = 1e12;
const ID_RANGES = 999;

export interface ManagerTelemetryOptions {
  readonly workDirectory: string;
  /** What the manager itself reaches it by, if not by that path. */
  readonly heldDirectory?: string;
  readonly identity: string;
  /** Members of this group may read the log and the counters. */
  readonly readerGroupId?: number;
}

/** The manager's own counters, and its list of the workers' files for readers to find. */
export class ManagerTelemetry {
  readonly counters: CounterValues<'MGT'>;
  private readonly paths: TelemetryPaths;
  private readonly mapped: MappedFile;
  private readonly file: CounterFile;
  private index: TelemetryIndex;
  private workersPlanned = 0;
  private firstOfSeries = 0;

  /** Removes whatever an earlier daemon left. The caller has made sure that none is running. */
  constructor(
    private readonly host: Host,
    private readonly options: ManagerTelemetryOptions,
  ) {
    this.paths = new TelemetryPaths(options.heldDirectory ?? options.workDirectory);
    host.files.remove(this.paths.folder);
    host.files.makeFolder(this.paths.folder, options.readerGroupId === undefined ? 0o700 : 0o750);
    this.share(this.paths.folder);
    this.mapped = host.files.createMapped(
      this.paths.managerCounters,
      MANAGER_COUNTERS_BYTES,
      FILE_MODE,
    );
    this.share(this.paths.managerCounters);
    this.file = new CounterFile(this.mapped.memory);
    this.counters = this.file.create('MGT').values;
    this.index = {
      version: INDEX_VERSION,
      managerId: host.processes.id,
      managerStartedAt: host.clock.now(),
      identity: options.identity,
      workersStartedAt: 0,
      workers: [],
      carried: {},
    };
    this.publish({});
  }

  /** What a new worker needs. With no other running, ids and totals begin again. */
  planWorker(logBytes: number): WorkerTelemetryPlan {
    const number = this.workersPlanned++;
    if (!this.index.workers.some((worker) => worker.isRunning)) this.firstOfSeries = number;
    const paths = new TelemetryPaths(this.options.workDirectory);
    return {
      number,
      logPath: paths.log(number),
      logBytes,
      countersPath: paths.counters(number),
      firstId: ((number - this.firstOfSeries) % ID_RANGES) * IDS_A_WORKER + 1,
    };
  }

  /** The worker has made its files: readers may open them. */
  workerStarted({ number }: WorkerTelemetryPlan): void {
    this.share(this.paths.log(number));
    this.share(this.paths.counters(number));
    const workers = [...this.index.workers, { number, isRunning: true }];
    const beginsSeries = number === this.firstOfSeries;
    this.publish(
      beginsSeries
        ? {
            workers,
            workersStartedAt: this.host.clock.now(),
            workersEndedAt: undefined,
            carried: {},
          }
        : { workers },
    );
  }

  /** Also for a worker that never started. Its log stays until the next worker ends. */
  workerEnded({ number }: WorkerTelemetryPlan): void {
    const { workers } = this.index;
    if (!workers.some((worker) => worker.number === number)) return this.removeFiles(number);
    const others = workers.filter((worker) => worker.number !== number);
    const running = others.filter((worker) => worker.isRunning);
    this.publish({
      workers: [{ number, isRunning: false, wasReplaced: running.length > 0 }, ...running],
      ...(running.length > 0
        ? { carried: this.carryTotals(number) }
        : { workersEndedAt: this.host.clock.now() }),
    });
    for (const worker of others) if (!worker.isRunning) this.removeFiles(worker.number);
  }

  /** Tells readers that the daemon has gone. With `keepFiles` (debug=+vsm_keep) they stay. */
  close(keepFiles = false): void {
    this.publish({ managerId: 0 });
    if (!keepFiles) this.host.files.remove(this.paths.folder);
  }

  private carryTotals(number: number): Record<string, number> {
    const totals = { ...this.index.carried };
    const mapped = this.host.files.openMapped(this.paths.counters(number));
    for (const { name, facts, value } of new CounterFileReader(mapped.memory).read()) {
      if (facts.type === 'counter' && value > 0n)
        totals[name] = (totals[name] ?? 0) + Number(value);
    }
    mapped.close();
    return totals;
  }

  private removeFiles(number: number): void {
    this.host.files.remove(this.paths.log(number));
    this.host.files.remove(this.paths.counters(number));
  }

  private share(path: string): void {
    const { readerGroupId } = this.options;
    if (readerGroupId !== undefined) this.host.files.changeOwner(path, 0, readerGroupId);
  }

  /** Readers watch the revision of the manager's counters, and read the index when it moves. */
  private publish(changes: Partial<TelemetryIndex>): void {
    this.index = { ...this.index, ...changes };
    const draft = `${this.paths.index}.new`;
    this.file.revise(() => {
      // Somebody may have removed the work directory under a running daemon.
      if (this.host.files.status(this.paths.folder) === undefined) return;
      this.host.files.write(draft, Buffer.from(JSON.stringify(this.index)), { mode: FILE_MODE });
      this.share(draft);
      this.host.files.rename(draft, this.paths.index);
    });
  }
}
