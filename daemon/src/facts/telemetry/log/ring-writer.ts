import type { Latin1Buffer } from '../../../base/host/index.js';
import type { MainCounters } from '../../tables/counters.js';
import {
  BatchHeader,
  LIMIT_RANGE,
  RING_MAGIC,
  RING_VERSION,
  RingHeader,
  SEGMENTS,
  SIDES,
  WORD_BYTES,
  WRAP,
  type Side,
} from './format.js';

/** Appends batches to a ring. There is one writer, and it never waits for a reader. */
export class RingWriter {
  /** No batch may be larger. */
  readonly segmentBytes: number;
  private readonly words: Float64Array;
  private readonly published: Int32Array;
  private readonly bytes: Latin1Buffer;
  private readonly segmentWords: number;
  private index: number = RingHeader.Words;
  private position = 0;
  private nextSegmentIndex: number = RingHeader.Words;

  constructor(
    memory: ArrayBuffer,
    private readonly counters: MainCounters,
  ) {
    this.words = new Float64Array(memory, 0, Math.floor(memory.byteLength / WORD_BYTES));
    this.published = new Int32Array(memory, RingHeader.Published * WORD_BYTES, 1);
    this.bytes = Buffer.from(memory) as Latin1Buffer;
    this.segmentWords = Math.ceil((this.words.length - RingHeader.Words) / SEGMENTS);
    this.segmentBytes = this.segmentWords * WORD_BYTES;
    this.words[RingHeader.Version] = RING_VERSION;
    this.words[RingHeader.Magic] = RING_MAGIC;
  }

  append(
    id: number,
    side: Side,
    records: Float64Array,
    recordWords: number,
    text: string,
    recordLimitBytes: number,
  ): void {
    const { words } = this;
    const size = BatchHeader.Words + recordWords + ((text.length + WORD_BYTES - 1) >>> 3);
    if (this.index + size >= words.length) this.wrap();
    if (this.index >= this.nextSegmentIndex) this.enterSegment();

    const { index } = this;
    const end = this.position + size;
    words[RingHeader.Claimed] = end;
    words[index + BatchHeader.Shape] = recordWords * SIDES + side;
    words[index + BatchHeader.Id] = id;
    words[index + BatchHeader.Text] = text.length * LIMIT_RANGE + recordLimitBytes;
    const first = index + BatchHeader.Words;
    for (let word = 0; word < recordWords; word++) words[first + word] = records[word];
    if (text.length > 0)
      this.bytes.latin1Write(text, (first + recordWords) * WORD_BYTES, text.length);

    this.index = index + size;
    this.position = end;
    Atomics.store(this.published, 0, end | 0);
    this.counters.shm_writes++;
    this.counters.shm_bytes += size * WORD_BYTES;
  }

  private wrap(): void {
    this.position += this.words.length - this.index;
    this.words[RingHeader.Claimed] = this.position;
    this.words[this.index] = WRAP;
    this.index = this.nextSegmentIndex = RingHeader.Words;
    this.counters.shm_cycles++;
  }

  private enterSegment(): void {
    const segment = Math.floor((this.index - RingHeader.Words) / this.segmentWords);
    this.words[RingHeader.SegmentStarts + segment] = this.position;
    this.nextSegmentIndex = RingHeader.Words + (segment + 1) * this.segmentWords;
  }
}
