const PAGE_BYTES = 16 * 1024;

/** The bytes of a file: sparse pages, or one piece of memory once it is mapped. */
export class Contents {
  sizeBytes = 0;
  revision = 0;
  readonly watchers = new Set<() => void>();
  private readonly pages = new Map<number, Uint8Array>();
  private mapped: ArrayBuffer | undefined;

  read(target: Uint8Array, position: number): number {
    const count = Math.max(Math.min(target.length, this.sizeBytes - position), 0);
    eachPiece(position, count, (index, start, done, length) => {
      const page = this.page(index);
      target.fill(0, done, done + length);
      if (page) target.set(page.subarray(start, start + length), done);
    });
    return count;
  }

  write(data: Uint8Array, position: number): void {
    this.sizeBytes = Math.max(this.sizeBytes, position + data.length);
    if (this.sizeBytes > (this.mapped?.byteLength ?? Infinity)) this.unmap();
    eachPiece(position, data.length, (index, start, done, length) => {
      const page = this.page(index) ?? new Uint8Array(PAGE_BYTES);
      if (!this.mapped) this.pages.set(index, page);
      page.set(data.subarray(done, done + length), start);
    });
  }

  /** The disk space that writing there would take. */
  growthBytes(position: number, count: number): number {
    let bytes = 0;
    eachPiece(position, count, (index) => (bytes += this.page(index) ? 0 : PAGE_BYTES));
    return bytes;
  }

  resize(sizeBytes: number): void {
    if (sizeBytes > 0) this.unmap();
    this.mapped = undefined;
    this.sizeBytes = sizeBytes;
    for (const [index, page] of this.pages) {
      if (index * PAGE_BYTES >= sizeBytes) this.pages.delete(index);
      else page.fill(0, Math.min(sizeBytes - index * PAGE_BYTES, PAGE_BYTES));
    }
  }

  /** Says that a process which has the file mapped may have written to it. */
  touch(): void {
    this.revision++;
    for (const watcher of this.watchers) watcher();
  }

  map(): ArrayBuffer {
    if (this.mapped) return this.mapped;
    // V8 counts an ArrayBuffer's whole size, touched or not, and a daemon's 80 MB log would cause
    // a full collection for each script. It does not count shared memory.
    const memory = new SharedArrayBuffer(this.sizeBytes) as unknown as ArrayBuffer;
    for (const [index, page] of this.pages) {
      const start = index * PAGE_BYTES;
      new Uint8Array(memory).set(page.subarray(0, this.sizeBytes - start), start);
    }
    this.pages.clear();
    return (this.mapped = memory);
  }

  private page(index: number): Uint8Array | undefined {
    if (!this.mapped) return this.pages.get(index);
    return new Uint8Array(this.mapped).subarray(index * PAGE_BYTES, (index + 1) * PAGE_BYTES);
  }

  private unmap(): void {
    const { mapped } = this;
    this.mapped = undefined;
    if (mapped) this.write(new Uint8Array(mapped), 0);
  }
}

function eachPiece(
  position: number,
  count: number,
  visit: (page: number, startInPage: number, doneBytes: number, lengthBytes: number) => void,
): void {
  for (let done = 0; done < count;) {
    const start = (position + done) % PAGE_BYTES;
    const length = Math.min(PAGE_BYTES - start, count - done);
    visit(Math.floor((position + done) / PAGE_BYTES), start, done, length);
    done += length;
  }
}
