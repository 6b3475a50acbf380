import type { Host } from '../../base/host/index.js';
import type { Parameters } from '../../facts/tables/parameters.js';
import type { Counters, CounterValues, TaskLog } from '../../facts/telemetry/writer.js';
import type { Extent } from './extent-allocator.js';
import { FileMedium } from './file-medium.js';
import type { Medium } from './medium.js';
import { MemoryMedium } from './memory-medium.js';
import type { StoreSpec } from './store-spec.js';

export interface StorageEnvironment {
  readonly host: Host;
  readonly parameters: Parameters;
  readonly counters: Counters;
}

/** Where storage reports on behalf of a task. */
export type StorageLog = Pick<TaskLog, 'text'>;

/** How much of a passing body a store holds: less for each, once all together have that much. */
const WIDE_WINDOW_BYTES = 1024 * 1024;
const NARROW_WINDOW_BYTES = 128 * 1024;
const WIDE_WINDOWS_TOTAL_BYTES = 32 * 1024 * 1024;

/** `lent` bytes are outside the budget. `overdrawn` ones exceed it, until evictions make up for them. */
export type Funding = 'budget' | 'lent' | 'overdrawn';

/** One `-s`: a budget of bytes, and the medium that holds them. */
export class Store {
  readonly name: string;
  readonly kind: StoreSpec['kind'];
  readonly medium: Medium;
  readonly capacityBytes: number;
  readonly happy = true;
  /** See `MemoryStoreSpec`. */
  readonly isElastic: boolean;
  usedBytes = 0;
  /** Frees the least recently used object that nobody is using. Set by the cache. */
  evictOne: (log: StorageLog | undefined) => boolean = () => false;

  /** The part of `usedBytes` that is outside the budget. */
  private lentBytes = 0;
  private readonly counters: CounterValues<'SMA'> | CounterValues<'SMF'>;

  constructor(
    readonly spec: StoreSpec,
    /** Its place in `Stores.all`. */
    readonly number: number,
    readonly environment: StorageEnvironment,
  ) {
    this.name = spec.name;
    this.kind = spec.kind;
    this.isElastic = spec.kind !== 'file' && spec.isElastic === true;
    this.capacityBytes = spec.capacityBytes ?? Infinity;
    this.medium =
      spec.kind === 'file'
        ? new FileMedium(spec, environment.host)
        : new MemoryMedium(environment.host);
    this.counters = environment.counters.create(
      spec.kind === 'file' ? 'SMF' : 'SMA',
      spec.name,
    ).values;
    this.account(0, 0);
  }

  get freeBytes(): number {
    return Math.max(0, this.capacityBytes + this.lentBytes - this.usedBytes);
  }

  /** How far a body with one reader may run ahead of it, unless `transit_buffer` says. */
  get windowBytes(): number {
    return this.lentBytes < WIDE_WINDOWS_TOTAL_BYTES ? WIDE_WINDOW_BYTES : NARROW_WINDOW_BYTES;
  }

  /** Takes bytes from the budget for something that is kept elsewhere, such as headers. */
  charge(bytes: number): boolean {
    this.counters.c_req++;
    if (bytes > this.freeBytes) {
      this.counters.c_fail++;
      return false;
    }
    this.account(bytes, 1);
    return true;
  }

  /** Like `charge`, even if that exceeds the budget. The next allocation evicts to make up for it. */
  overdraw(bytes: number): void {
    this.account(bytes, 1);
  }

  refund(bytes: number, allocationCount: number): void {
    this.account(-bytes, -allocationCount);
  }

  /** May grant less than was asked for, and a file may grant more. */
  allocate(wantedBytes: number, funding: Funding): Extent | undefined {
    const { allocator, usefulExtentBytes } = this.medium;
    this.counters.c_req++;
    const extent =
      funding !== 'budget' || this.costOf(wantedBytes) <= this.freeBytes
        ? allocator.allocate(wantedBytes, Math.min(wantedBytes, usefulExtentBytes))
        : undefined;
    if (!extent) {
      this.counters.c_fail++;
      return undefined;
    }
    extent.sizeBytes = Math.min(extent.sizeBytes, wantedBytes);
    if (funding === 'lent') {
      extent.isLent = true;
      this.lentBytes += extent.sizeBytes;
    }
    this.account(this.costOf(extent.sizeBytes), 1);
    return extent;
  }

  /** Gives back the end of an extent, or all of it. */
  trim(extent: Extent, keptBytes: number): void {
    const { allocator } = this.medium;
    const start = allocator.round(keptBytes);
    const end = allocator.round(extent.sizeBytes);
    if (end > start) allocator.free(extent.address + start, end - start);
    if (extent.isLent) this.lentBytes -= extent.sizeBytes - keptBytes;
    this.refund(this.costOf(extent.sizeBytes) - this.costOf(keptBytes), keptBytes === 0 ? 1 : 0);
    extent.sizeBytes = keptBytes;
  }

  close(): void {
    this.medium.close();
  }

  /** Memory is charged to the byte, as in Varnish. */
  costOf(bytes: number): number {
    return this.kind === 'file' ? this.medium.allocator.round(bytes) : bytes;
  }

  private account(bytes: number, allocationCount: number): void {
    const { counters } = this;
    this.usedBytes += bytes;
    if (bytes > 0) counters.c_bytes += bytes;
    else counters.c_freed -= bytes;
    counters.g_alloc += allocationCount;
    counters.g_bytes = this.usedBytes;
    if (this.capacityBytes < Infinity) counters.g_space = this.freeBytes;
    if (!('g_smf' in counters)) return;
    const { gapCount, largeGapCount } = this.medium.allocator;
    counters.g_smf = counters.g_alloc + gapCount;
    counters.g_smf_frag = gapCount - largeGapCount;
    counters.g_smf_large = largeGapCount;
  }
}
