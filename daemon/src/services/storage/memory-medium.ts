import type { Host, Timer } from '../../base/host/index.js';
import {
  ExtentAllocator,
  offsetOf,
  REGION_SPAN_BYTES,
  regionOf,
  type RegionSupply,
} from './extent-allocator.js';
import type { Medium } from './medium.js';

const FIRST_REGION_BYTES = 64 * 1024;
const GRANULE_BYTES = 8;
/** A busy store would only take at once what it gave back. */
const GIVE_BACK_AFTER_SECONDS = 1;
const GIVE_BACK_SLICE_SECONDS = 0.001;

/** One buffer, also seen as numbers. Every extent starts at a multiple of eight bytes. */
export interface MemoryRegion {
  readonly memory: ArrayBuffer;
  readonly bytes: Buffer;
  readonly doubles: Float64Array;
  readonly integers: Int32Array;
}

function createRegion(sizeBytes: number): MemoryRegion {
  const bytes = Buffer.allocUnsafeSlow(sizeBytes);
  const memory = bytes.buffer;
  return { memory, bytes, doubles: new Float64Array(memory), integers: new Int32Array(memory) };
}

const RELEASED = createRegion(0);

/**
 * A few large buffers, divided by hand. Freed space is reused at once, where a buffer for each
 * body would wait for the garbage collector and make its every run longer.
 */
export class MemoryMedium implements Medium, RegionSupply {
  readonly allocator = new ExtentAllocator(this, GRANULE_BYTES);
  readonly usefulExtentBytes = 8 * 1024;

  private readonly regions: MemoryRegion[] = [];
  private totalBytes = 0;
  /** Released, and still resident. */
  private readonly retired: Buffer[] = [];
  private giveBackTimer: Timer | undefined = undefined;

  constructor(private readonly host: Pick<Host, 'clock' | 'discardMemory'>) {}

  acquire(number: number, minimumBytes: number): number {
    const doubledBytes = Math.max(FIRST_REGION_BYTES, minimumBytes, this.totalBytes);
    const sizeBytes = Math.min(REGION_SPAN_BYTES, doubledBytes);
    if (sizeBytes < minimumBytes) return 0;
    try {
      this.regions[number] = createRegion(sizeBytes);
    } catch (error) {
      if (error instanceof RangeError) return 0;
      throw error;
    }
    this.totalBytes += sizeBytes;
    return sizeBytes;
  }

  release(number: number): boolean {
    this.totalBytes -= this.regions[number].bytes.length;
    this.retired.push(this.regions[number].bytes);
    this.regions[number] = RELEASED;
    this.giveBackIn(0);
    return true;
  }

  onSpare(): void {
    if (!this.giveBackTimer) this.giveBackIn(GIVE_BACK_AFTER_SECONDS);
  }

  /** The region that holds an address, at `offsetOf(address)`. */
  regionAt(address: number): MemoryRegion {
    return this.regions[regionOf(address)];
  }

  write(address: number, data: Buffer): void {
    this.regionAt(address).bytes.set(data, offsetOf(address));
  }

  view(address: number, sizeBytes: number): Buffer {
    // `subarray` would call into C++ to ask for the buffer.
    return Buffer.from(this.regionAt(address).memory, offsetOf(address), sizeBytes);
  }

  read(address: number, into: Buffer): void {
    into.set(this.view(address, into.length));
  }

  close(): void {
    this.giveBackTimer?.cancel();
  }

  private giveBackIn(seconds: number): void {
    this.giveBackTimer?.cancel();
    this.giveBackTimer = this.host.clock.after(seconds, () => this.giveBack());
  }

  private giveBack(): void {
    const { host } = this;
    const sliceEndsAt = host.clock.monotonic() + GIVE_BACK_SLICE_SECONDS;
    this.giveBackTimer = undefined;
    for (let bytes = this.nextUnused(); bytes; bytes = this.nextUnused()) {
      host.discardMemory(bytes);
      if (host.clock.monotonic() > sliceEndsAt) return this.giveBackIn(0);
    }
  }

  private nextUnused(): Buffer | undefined {
    if (this.retired.length > 0) return this.retired.pop();
    const gap = this.allocator.takeSpare();
    return gap && this.view(gap.address, gap.sizeBytes);
  }
}
