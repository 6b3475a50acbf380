import type { Latin1Buffer } from '../../base/host/index.js';

const NOTHING = Buffer.alloc(0);
const SMALLEST_CAPACITY_BYTES = 2048;

/** Bytes that have arrived and are not yet consumed. */
export class ByteQueue {
  private buffer = NOTHING;
  private start = 0;
  private end = 0;

  get length(): number {
    return this.end - this.start;
  }

  get first(): number {
    return this.buffer[this.start];
  }

  /** Stays valid while more is appended, until the next `recycle`. */
  peek(): Buffer {
    return this.buffer.subarray(this.start, this.end);
  }

  /** A copy of at most `limit` bytes, as Latin-1. */
  text(limit: number): string {
    return (this.buffer as Latin1Buffer).latin1Slice(
      this.start,
      Math.min(this.end, this.start + limit),
    );
  }

  skip(count: number): void {
    this.start += count;
  }

  /** At most `limit` bytes, valid as those of `peek` are. */
  take(limit: number): Buffer {
    const { start } = this;
    this.start = Math.min(this.end, start + limit);
    return this.buffer.subarray(start, this.start);
  }

  append(bytes: Buffer): void {
    if (this.end + bytes.length > this.buffer.length) {
      const kept = this.peek();
      const capacity = Math.max(SMALLEST_CAPACITY_BYTES, 2 * kept.length + bytes.length);
      this.buffer = Buffer.allocUnsafe(capacity);
      this.start = 0;
      this.end = kept.copy(this.buffer);
    }
    this.buffer.set(bytes, this.end);
    this.end += bytes.length;
  }

  /** Says that nobody holds bytes from this queue, so that its memory can be used again. */
  recycle(): void {
    if (this.start === this.end) this.start = this.end = 0;
  }

  /** Also gives back the memory that a body made it take, as an idle connection should. */
  shrink(): void {
    if (this.start !== this.end) return;
    if (this.buffer.length > SMALLEST_CAPACITY_BYTES) this.buffer = NOTHING;
    this.start = this.end = 0;
  }
}
