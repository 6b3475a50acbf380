import { TelemetryError } from '../telemetry-error.js';
import { RING_MAGIC, RING_VERSION, RingHeader, SEGMENTS, WORD_BYTES, WRAP } from './format.js';
import type { LogRecord } from './record.js';
import { unpackBatch } from './unpack.js';

/** `overrun`: the writer overtook the reader, which has lost records and moved on. */
export type ReadOutcome = 'more' | 'drained' | 'overrun';

export type StartingPoint = 'oldest' | 'newest';

const RECORDS_A_READ = 1024;

/** Follows one ring. It never writes to it, and checks after each batch that it was not overtaken. */
export class RingReader {
  private readonly words: Float64Array;
  private readonly bytes: Buffer;
  private readonly published: Int32Array;
  private readonly capacity: number;
  private position: number;

  constructor(memory: ArrayBuffer, from: StartingPoint) {
    this.words = new Float64Array(memory, 0, Math.floor(memory.byteLength / WORD_BYTES));
    if (this.words[RingHeader.Magic] !== RING_MAGIC) throw new TelemetryError('Not a log of vtcd');
    const version = this.words[RingHeader.Version];
    if (version !== RING_VERSION) {
      throw new TelemetryError(
        `The log has format ${version}, and this program reads format ${RING_VERSION}`,
      );
    }
    this.bytes = Buffer.from(memory);
    this.published = new Int32Array(memory, RingHeader.Published * WORD_BYTES, 1);
    this.capacity = this.words.length - RingHeader.Words;
    this.position = from === 'oldest' ? this.oldest() : this.newest();
  }

  /** Appends some of the records that have been published since the last call. */
  read(records: LogRecord[]): ReadOutcome {
    const end = this.newest();
    const enough = records.length + RECORDS_A_READ;
    while (this.position < end) {
      if (records.length >= enough) return 'more';
      const countBefore = records.length;
      const size = this.readBatch(records);
      if (this.isOvertaken(this.position) || size === undefined) {
        records.length = countBefore;
        this.position = this.newest();
        return 'overrun';
      }
      this.position += size;
    }
    return 'drained';
  }

  /** Returns the words that the batch took, or nothing if what is there is no batch. */
  private readBatch(records: LogRecord[]): number | undefined {
    const index = RingHeader.Words + (this.position % this.capacity);
    if (this.words[index] === WRAP) return this.words.length - index;
    return this.isOvertaken(this.position)
      ? undefined
      : unpackBatch(this.words, this.bytes, index, records);
  }

  private isOvertaken(position: number): boolean {
    return this.words[RingHeader.Claimed] - position > this.capacity;
  }

  private newest(): number {
    const lowBits = Atomics.load(this.published, 0);
    const claimed = this.words[RingHeader.Claimed];
    return claimed - (((claimed | 0) - lowBits) >>> 0);
  }

  /** Leaves a segment's distance, so that a busy writer does not overtake it straight away. */
  private oldest(): number {
    const newest = this.newest();
    const safe = newest - this.capacity + this.capacity / SEGMENTS;
    const starts = this.words.subarray(RingHeader.SegmentStarts, RingHeader.Words);
    return Math.min(newest, ...starts.filter((start) => start >= safe));
  }
}
