export type WorkspaceName = 'req' | 'bo' | 'ses' | 'wrk';

/** Varnish aligns every allocation to a pointer. */
function aligned(sizeBytes: number): number {
  return (sizeBytes + 7) & ~7;
}

/**
 * The memory that one task may spend on headers and strings. JavaScript allocates them on its own
 * heap, so this is only a budget: it bounds what a request can cost, and overflows where Varnish's
 * workspace of the same size would.
 */
export class Workspace {
  usedBytes = 0;
  overflowed = false;

  constructor(
    readonly name: WorkspaceName,
    readonly sizeBytes: number,
  ) {}

  get freeBytes(): number {
    return this.sizeBytes - this.usedBytes;
  }

  /** False, and overflowed from then on, if that much is not free. A string needs its length + 1. */
  allocate(sizeBytes: number): boolean {
    if (sizeBytes > this.sizeBytes || aligned(sizeBytes) > this.freeBytes) {
      this.overflowed = true;
      return false;
    }
    this.usedBytes += aligned(sizeBytes);
    return true;
  }

  /** Frees all that was allocated since `usedBytes` had this value, and forgets an overflow. */
  rollBack(usedBytes: number): void {
    this.usedBytes = usedBytes;
    this.overflowed = false;
  }
}
