import type {
  Clock,
  CursorOutcome,
  LogRecord,
  RecordCursor,
  StartingPoint,
} from '../../../../../daemon/src/index.js';

/** Some times more than the 2 MB ring of a daemon under test holds. */
const MOST_RECORDS = 200_000;

/** The records that have been read from a real Varnish, for any number of cursors. */
export class RecordHistory {
  private readonly records: LogRecord[] = [];
  private droppedCount = 0;
  private workerStart = 0;
  private readonly waiting = new Set<() => void>();

  constructor(private readonly clock: Clock) {}

  private get end(): number {
    return this.droppedCount + this.records.length;
  }

  /** What follows comes from a new worker. */
  beginWorker(): void {
    this.workerStart = this.end;
  }

  add(records: readonly LogRecord[]): void {
    for (const record of records) this.records.push(record);
    if (this.records.length > MOST_RECORDS)
      this.droppedCount += this.records.splice(0, MOST_RECORDS / 2).length;
    if (records.length > 0) for (const wake of this.waiting) wake();
  }

  cursor(from: StartingPoint): RecordCursor {
    let position = from === 'oldest' ? Math.max(this.workerStart, this.droppedCount) : this.end;
    let wake = (): void => {};
    const read = (records: LogRecord[]): CursorOutcome => {
      const wasOverrun = position < this.droppedCount;
      const endsWorker = position < this.workerStart;
      const end = endsWorker ? this.workerStart : this.end;
      for (; !wasOverrun && position < end; position++)
        records.push(this.records[position - this.droppedCount]);
      position = end;
      return wasOverrun ? 'overrun' : endsWorker ? 'abandoned' : 'drained';
    };
    const nextChange = (timeoutSeconds: number): Promise<void> =>
      new Promise((resolve) => {
        const timer = this.clock.after(position < this.end ? 0 : timeoutSeconds, () => wake());
        wake = () => {
          timer.cancel();
          this.waiting.delete(wake);
          resolve();
        };
        this.waiting.add(wake);
      });
    return { read, nextChange, close: () => wake() };
  }
}
