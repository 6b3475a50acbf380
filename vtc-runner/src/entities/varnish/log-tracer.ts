import {
  SIDE_LETTERS,
  Tag,
  tagName,
  TAGS,
  type Host,
  type LogRecord,
  type RecordCursor,
} from '../../../../daemon/src/index.js';
import type { Actor } from '../../engine/index.js';
import { isCoverageMark } from '../../vcl-files/coverage-counter.js';
import { Digest } from './digest.js';

/** Under load, decoding every record would take the processor from the daemon under test. */
const MOST_RECORDS_TRACED = 50_000;

/** The trace can afford to lag, and polling a real log more often is not free. */
const REAL_PAUSE_SECONDS = 0.02;

export function describeRecord(record: LogRecord): string {
  return `${String(record.id).padStart(6)} ${recordLine(record)}`;
}

function recordLine({ tag, side, text }: LogRecord): string {
  const name = tagName(tag);
  const shown =
    TAGS[name].content === 'binary' ? `[${Buffer.from(text, 'latin1').toString('hex')}]` : text;
  return `${name.padEnd(14)} ${SIDE_LETTERS[side]} ${shown}`;
}

/** Wants every record, also once the trace is full. */
export interface LogListener {
  add(record: LogRecord): void;
}

/** Copies a daemon's log into the script's trace. */
export class LogTracer {
  readonly digest = new Digest();
  private tracedCount = 0;
  private isClosed = false;

  constructor(
    private readonly host: Host,
    private readonly actor: Actor,
    private readonly cursor: RecordCursor,
    private readonly listeners: readonly LogListener[],
  ) {
    this.follow().catch((error: unknown) => actor.fail(error));
  }

  drain(): void {
    for (let isDrained = false; !isDrained && !this.isClosed;) {
      const records: LogRecord[] = [];
      const outcome = this.cursor.read(records);
      for (const record of records) {
        for (const listener of this.listeners) listener.add(record);
        if (this.tracedCount < MOST_RECORDS_TRACED) this.trace(record);
      }
      if (outcome === 'overrun') this.noteOverrun();
      isDrained = outcome === 'drained';
    }
  }

  close(): void {
    this.drain();
    this.isClosed = true;
    this.cursor.close();
  }

  private giveUp(): void {
    this.actor.note(`has logged ${this.tracedCount} records: the trace leaves the rest out`);
    this.digest.clear();
    if (this.listeners.length > 0) return;
    this.isClosed = true;
    this.cursor.close();
  }

  private noteOverrun(): void {
    const text = 'wrote its log faster than it was read: some is missing';
    if (this.listeners.length > 0) this.actor.warn(`${this.actor.name} ${text}`);
    else this.actor.note(text);
  }

  private trace(record: LogRecord): void {
    // The trace has the CLI from the script's side already.
    if (record.tag === Tag.CLI || isCoverageMark(record)) return;
    this.digest.add(record);
    this.actor.logged(record.id, recordLine(record));
    if (++this.tracedCount === MOST_RECORDS_TRACED) this.giveUp();
  }

  private async follow(): Promise<void> {
    while (!this.isClosed) {
      this.drain();
      await this.cursor.nextChange(Infinity);
      if (!this.host.isSimulated)
        await new Promise<void>((resolve) => this.host.clock.after(REAL_PAUSE_SECONDS, resolve));
    }
  }
}
