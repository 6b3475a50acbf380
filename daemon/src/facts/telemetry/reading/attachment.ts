import { SystemError, type Host, type MappedFile } from '../../../base/host/index.js';
import { CounterFileReader } from '../counters/counter-file-reader.js';
import { INDEX_VERSION, TelemetryPaths, type TelemetryIndex } from '../directory.js';
import { TelemetryError } from '../telemetry-error.js';

/** A manager that was killed says nothing, so its successor is looked for this often. */
const RECHECK_SECONDS = 0.5;
const DETACHED_POLL_SECONDS = 0.05;

interface Manager {
  readonly file: MappedFile;
  readonly counters: CounterFileReader;
  index: TelemetryIndex;
  revision: number;
}

/** A reader's hold on whichever daemon has a work directory, now or later. */
export class Attachment {
  readonly paths: TelemetryPaths;
  private manager: Manager | undefined;
  private checkedAt = -Infinity;

  constructor(
    private readonly host: Host,
    workDirectory: string,
  ) {
    this.paths = new TelemetryPaths(workDirectory);
  }

  get managerCounters(): CounterFileReader | undefined {
    return this.manager?.counters;
  }

  get isManagerRunning(): boolean {
    const id = this.manager?.index.managerId ?? 0;
    return id !== 0 && this.host.processes.isAlive(id);
  }

  /** The index as it is now. It is the same object for as long as nothing has changed. */
  refresh(): TelemetryIndex | undefined {
    const { manager } = this;
    const now = this.host.clock.monotonic();
    const revision = manager?.counters.revision;
    if (manager && revision === manager.revision && now < this.checkedAt + RECHECK_SECONDS)
      return manager.index;
    this.checkedAt = now;
    const index = this.readIndex();
    if (index && manager?.index.managerStartedAt === index.managerStartedAt) {
      if (revision !== manager.revision) manager.index = index;
      manager.revision = revision! % 2 === 0 ? revision! : -1;
    } else {
      this.close();
      if (index) this.attach(index);
    }
    return this.manager?.index;
  }

  /** Undefined if the daemon has removed the file meanwhile. */
  map(path: string): MappedFile | undefined {
    return unlessMissing(path, () => this.host.files.openMapped(path));
  }

  /** Resolves when the index or one of `files` may have changed, or the time is up. */
  nextChange(
    files: readonly MappedFile[],
    timeoutSeconds: number,
    signal?: AbortSignal,
  ): Promise<void> {
    const { manager } = this;
    return new Promise((resolve) => {
      const wake = (): void => {
        timer.cancel();
        for (const stop of watches) stop();
        signal?.removeEventListener('abort', wake);
        resolve();
      };
      const timer = this.host.clock.after(
        manager ? timeoutSeconds : Math.min(timeoutSeconds, DETACHED_POLL_SECONDS),
        wake,
      );
      const watches = [...files, ...(manager ? [manager.file] : [])].map((file) =>
        file.watch(wake),
      );
      signal?.addEventListener('abort', wake);
    });
  }

  close(): void {
    this.manager?.file.close();
    this.manager = undefined;
  }

  private attach(index: TelemetryIndex): void {
    const file = this.map(this.paths.managerCounters);
    if (file)
      this.manager = { file, counters: new CounterFileReader(file.memory), index, revision: -1 };
  }

  private readIndex(): TelemetryIndex | undefined {
    const path = this.paths.index;
    const text = unlessMissing(path, () => this.host.files.read(path).toString());
    if (text === undefined) return undefined;
    const index = parseIndex(text);
    if (index?.version === INDEX_VERSION) return index;
    throw new TelemetryError(
      `${path} is not an index of format ${INDEX_VERSION}, which this program reads`,
    );
  }
}

function parseIndex(text: string): TelemetryIndex | undefined {
  try {
    return JSON.parse(text) as TelemetryIndex;
  } catch {
    return undefined;
  }
}

function unlessMissing<T>(path: string, open: () => T): T | undefined {
  try {
    return open();
  } catch (error) {
    if (!(error instanceof SystemError)) throw error;
    if (error.code === 'ENOENT' || error.code === 'ENOTDIR') return undefined;
    throw new TelemetryError(`Cannot open ${path}: ${error.message}`);
  }
}
