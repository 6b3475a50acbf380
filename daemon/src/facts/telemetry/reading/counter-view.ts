import type { Host, MappedFile } from '../../../base/host/index.js';
import { CounterFileReader, type CounterReading } from '../counters/counter-file-reader.js';
import type { TelemetryIndex } from '../directory.js';
import { Attachment } from './attachment.js';

interface WorkerCounters {
  readonly file: MappedFile;
  readonly reader: CounterFileReader;
}

/** Which processes there are. `life` differs after a restart, `layout` when counters come or go. */
export interface Presence {
  readonly manager?: { readonly life: string; readonly layout: string };
  readonly worker?: { readonly life: string; readonly layout: string };
}

/** The counters of a manager and all its workers, as one set. With none running, the last one's stand. */
export class CounterView {
  private readonly attachment: Attachment;
  private readonly closing = new AbortController();
  private workers: WorkerCounters[] = [];
  private index: TelemetryIndex | undefined;

  constructor(
    private readonly host: Host,
    workDirectory: string,
  ) {
    this.attachment = new Attachment(host, workDirectory);
  }

  presence(): Presence {
    const index = this.follow();
    if (!index || !this.attachment.isManagerRunning) return {};
    const manager = { life: String(index.managerStartedAt), layout: '' };
    if (this.workers.length === 0 || index.workersEndedAt !== undefined) return { manager };
    const layout = this.workers.map(({ reader }) => reader.revision).join();
    return { manager, worker: { life: String(index.workersStartedAt), layout } };
  }

  read(): CounterReading[] {
    const index = this.follow();
    if (!index) return [];
    const merged = new Map<string, CounterReading>();
    for (const reader of [
      this.attachment.managerCounters,
      ...this.workers.map(({ reader }) => reader),
    ]) {
      for (const reading of reader?.read() ?? []) {
        const earlier = merged.get(reading.name);
        merged.set(reading.name, earlier ? combine(earlier, reading) : reading);
      }
    }
    return [...merged.values()].map((reading) => this.complete(reading, index));
  }

  /** Resolves when a value may have changed, when the time is up, or on `close`. */
  nextChange(timeoutSeconds: number): Promise<void> {
    if (this.closing.signal.aborted) return Promise.resolve();
    const files = this.workers.map(({ file }) => file);
    return this.attachment.nextChange(files, timeoutSeconds, this.closing.signal);
  }

  close(): void {
    this.closing.abort();
    this.releaseWorkers();
    this.attachment.close();
  }

  private complete(reading: CounterReading, index: TelemetryIndex): CounterReading {
    if (reading.facts.format === 'duration') {
      const now = this.host.clock.now();
      const seconds = reading.name.startsWith('MGT.')
        ? now - index.managerStartedAt
        : (index.workersEndedAt ?? now) - index.workersStartedAt;
      return { ...reading, value: BigInt(Math.max(0, Math.floor(seconds))) };
    }
    const carried = index.carried[reading.name];
    return carried === undefined ? reading : { ...reading, value: reading.value + BigInt(carried) };
  }

  private follow(): TelemetryIndex | undefined {
    if (this.closing.signal.aborted) return undefined;
    const index = this.attachment.refresh();
    if (index === this.index) return index;
    this.index = index;
    this.releaseWorkers();
    for (const { number, isRunning } of index?.workers ?? []) {
      const file =
        isRunning || index?.workersEndedAt !== undefined
          ? this.attachment.map(this.attachment.paths.counters(number))
          : undefined;
      if (file) this.workers.push({ file, reader: new CounterFileReader(file.memory) });
    }
    return index;
  }

  private releaseWorkers(): void {
    for (const { file } of this.workers.splice(0)) file.close();
  }
}

/** Amounts add up. Probe results do not: the younger worker's stand. */
function combine(older: CounterReading, younger: CounterReading): CounterReading {
  if (younger.facts.type === 'bitmap') return younger;
  return { ...younger, value: older.value + younger.value };
}
