/** Bytes in order, held in the buffers that they came in. */
export class ByteQueue {
  length = 0;
  private buffers: Buffer[] = [];

  /** Keeps the buffer itself. */
  push(bytes: Buffer): void {
    if (bytes.length === 0) return;
    this.buffers.push(bytes);
    this.length += bytes.length;
  }

  /** Up to `count` bytes. */
  take(count: number): Buffer {
    const pieces: Buffer[] = [];
    let missing = Math.min(count, this.length);
    this.length -= missing;
    let used = 0;
    while (missing > 0) {
      const buffer = this.buffers[used];
      pieces.push(buffer.subarray(0, missing));
      if (buffer.length > missing) this.buffers[used] = buffer.subarray(missing);
      else used++;
      missing -= buffer.length;
    }
    this.buffers.splice(0, used);
    return pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
  }

  /** The start of the first buffer, for a description. */
  preview(count: number): string {
    return this.buffers[0]?.toString('latin1', 0, count) ?? '';
  }

  clear(): void {
    this.buffers = [];
    this.length = 0;
  }
}
