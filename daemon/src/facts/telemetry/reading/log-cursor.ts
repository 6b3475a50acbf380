import type { Host, MappedFile } from '../../../base/host/index.js';
import type { TelemetryIndex } from '../directory.js';
import type { LogRecord } from '../log/record.js';
import { RingReader, type ReadOutcome, type StartingPoint } from '../log/ring-reader.js';
import { Attachment } from './attachment.js';

/** `abandoned`: the last worker has gone, so transactions that are open will never end. */
export type CursorOutcome = ReadOutcome | 'abandoned';

/** A place in a stream of records. */
export interface RecordCursor {
  /** Appends records that have not been read yet. */
  read(records: LogRecord[]): CursorOutcome;
  /** Resolves when there may be more to read, when the time is up, or on `close`. */
  nextChange(timeoutSeconds: number): Promise<void>;
  close(): void;
}

interface Ring {
  readonly number: number;
  /** Unique also among the workers of other managers. */
  readonly key: string;
  readonly file: MappedFile;
  readonly reader: RingReader;
  hasEnded: boolean;
}

/** Reads the rings of all of a daemon's workers as one log, and follows restarts. */
export class LogCursor implements RecordCursor {
  private readonly attachment: Attachment;
  private readonly closing = new AbortController();
  private rings: Ring[] = [];
  private index: TelemetryIndex | undefined;
  private known = new Set<string>();

  /** Workers that start later are always read from their first record. */
  constructor(host: Host, workDirectory: string, from: StartingPoint) {
    this.attachment = new Attachment(host, workDirectory);
    this.follow(from, true);
  }

  /** The daemon's `-i`. */
  get identity(): string | undefined {
    return this.index?.identity;
  }

  read(records: LogRecord[]): CursorOutcome {
    if (this.closing.signal.aborted) return 'drained';
    this.follow('oldest', false);
    let result: CursorOutcome = 'drained';
    for (const ring of this.rings) {
      const outcome = ring.reader.read(records);
      if (outcome === 'overrun') return outcome;
      // Ids begin again after a worker's death, so its records must not mix with its successor's.
      if (ring.hasEnded) return outcome === 'more' ? outcome : this.release(ring);
      if (outcome === 'more') result = outcome;
    }
    return result;
  }

  nextChange(timeoutSeconds: number): Promise<void> {
    if (this.closing.signal.aborted) return Promise.resolve();
    const files = this.rings.map(({ file }) => file);
    return this.attachment.nextChange(files, timeoutSeconds, this.closing.signal);
  }

  close(): void {
    this.closing.abort();
    for (const { file } of this.rings.splice(0)) file.close();
    this.attachment.close();
  }

  private release(ring: Ring): CursorOutcome {
    ring.file.close();
    this.rings = this.rings.filter((other) => other !== ring);
    const wasReplaced = this.index?.workers.find(
      ({ number }) => number === ring.number,
    )?.wasReplaced;
    return wasReplaced ? 'more' : 'abandoned';
  }

  private follow(from: StartingPoint, isFirstLook: boolean): void {
    const index = this.attachment.refresh();
    if (index === this.index) return;
    this.index = index;
    const workers = (index?.workers ?? []).map(({ number, isRunning }) => ({
      number,
      key: `${index?.managerStartedAt}/${number}`,
      isRunning: isRunning && index?.managerId !== 0,
    }));
    const wantsEnded =
      !isFirstLook || (from === 'oldest' && !workers.some(({ isRunning }) => isRunning));
    for (const { number, key, isRunning } of workers) {
      if (this.known.has(key) || !(isRunning || wantsEnded)) continue;
      const file = this.attachment.map(this.attachment.paths.log(number));
      if (file)
        this.rings.push({
          number,
          key,
          file,
          reader: new RingReader(file.memory, from),
          hasEnded: false,
        });
    }
    this.known = new Set(workers.map(({ key }) => key));
    for (const ring of this.rings)
      ring.hasEnded = !workers.some(({ key, isRunning }) => key === ring.key && isRunning);
  }
}
