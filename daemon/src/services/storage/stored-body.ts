import { SystemError } from '../../base/host/index.js';
import type { BodyReader, BodySource } from '../../protocols/http/body.js';
import { Tag } from '../../facts/telemetry/writer.js';
import type { Extent } from './extent-allocator.js';
import type { StorageLog, Store } from './store.js';
import { StoredBodySource } from './stored-body-source.js';

/** What Varnish charges a store for an object before its headers and body. */
export const OBJECT_OVERHEAD_BYTES = 120;

const MAXIMUM_EXTENT_BYTES = 1024 * 1024;
/** What a passing body holds beyond its window: a read that overshoots, and extents used in part. */
const WINDOW_SLACK_BYTES = 512 * 1024;
/** A smaller object counts in part towards `nuke_limit`, or a few hundred would cut a download. */
const WHOLE_EVICTION_BYTES = 256 * 1024;
const EMPTY = Buffer.alloc(0);

/** Bytes in a store, which may be read while they are still being written. */
export class StoredBody {
  state: 'growing' | 'complete' | 'failed' = 'growing';
  length = 0;
  /** The length to make room for, or -1. */
  expectedLength = -1;
  /** Full but for the last. */
  extents: Extent[] = [];
  /** How much of the last extent is not yet written. */
  roomBytes = 0;
  reservedBytes = 0;
  reservationCount = 0;
  /** The counter that appended bytes go to. A body that others will share has none. */
  tally: 'transit_stored' | 'transit_buffered' | undefined = 'transit_stored';
  extentLimitBytes = MAXIMUM_EXTENT_BYTES;

  /** Set for a body with a single reader, which frees what it has read and reports its progress. */
  onConsumed: ((position: number) => void) | undefined = undefined;

  /** Its single reader wants no more of it. */
  isAbandoned = false;

  /** What it took although the store was full. */
  overdrawnBytes = 0;
  openSourceCount = 0;

  private evictionCount = 0;
  /** Of the extents that its one reader has left behind. */
  private passedBytes = 0;
  private waiting: Set<BodyReader> | undefined = undefined;
  private whole: Buffer | undefined = undefined;

  constructor(
    readonly store: Store,
    public log?: StorageLog,
  ) {}

  /** All that it takes of its store. */
  get chargedBytes(): number {
    const { store, extents, reservedBytes } = this;
    return extents.reduce((sum, { sizeBytes }) => sum + store.costOf(sizeBytes), reservedBytes);
  }

  /** Charges the store for bytes that are kept elsewhere, evicting if need be, until `free`. */
  reserve(bytes: number): boolean {
    const { store } = this;
    while (!store.charge(bytes)) {
      if (this.evict()) continue;
      if (!store.isElastic || bytes > WINDOW_SLACK_BYTES) return false;
      store.overdraw(bytes);
      break;
    }
    this.reservedBytes += bytes;
    this.reservationCount++;
    return true;
  }

  /** False if the store has no room, or its disk is full. */
  append(data: Buffer): boolean {
    for (let done = 0; done < data.length;) {
      if (!this.makeRoom(data.length - done)) return false;
      const { address, sizeBytes } = this.extents[this.extents.length - 1];
      const count = Math.min(this.roomBytes, data.length - done);
      const part = count === data.length ? data : data.subarray(done, done + count);
      if (!this.write(address + sizeBytes - this.roomBytes, part)) return false;
      this.roomBytes -= count;
      this.length += count;
      done += count;
    }
    if (this.tally) this.store.environment.counters.main[this.tally] += data.length;
    return true;
  }

  /** Makes sure that at least one more byte fits. */
  makeRoom(pendingBytes = 0): boolean {
    if (this.roomBytes > 0) return true;
    const extent = this.allocate(this.nextExtentBytes(pendingBytes));
    if (!extent) return false;
    this.extents.push(extent);
    this.roomBytes = extent.sizeBytes;
    return true;
  }

  finish(): void {
    const last = this.extents.at(-1);
    if (last && this.roomBytes > 0) this.store.trim(last, last.sizeBytes - this.roomBytes);
    if (last?.sizeBytes === 0) this.extents.pop();
    this.roomBytes = 0;
    this.end('complete');
  }

  fail(): void {
    this.end('failed');
  }

  /** The body must not be freed before the source is closed. */
  open(onClose?: () => void): BodySource {
    this.openSourceCount++;
    return new StoredBodySource(this, () => {
      this.openSourceCount--;
      onClose?.();
    });
  }

  /** The complete body in place, if it lies in one piece of memory. */
  contiguous(): Buffer | undefined {
    if (this.whole || this.state !== 'complete') return this.whole;
    if (this.length === 0) return EMPTY;
    const first = this.extents.at(0);
    if (first?.sizeBytes !== this.length) return undefined;
    return (this.whole = this.store.medium.view(first.address, this.length));
  }

  wakeWhenGrown(reader: BodyReader): void {
    (this.waiting ??= new Set()).add(reader);
  }

  stopWaking(reader: BodyReader): void {
    this.waiting?.delete(reader);
  }

  wakeReaders(): void {
    const { waiting } = this;
    if (!waiting) return;
    // Waking one reader may close another, or make the same one wait again.
    for (const reader of [...waiting]) if (waiting.delete(reader)) reader.wake();
  }

  freeFirstExtent(): void {
    const first = this.extents.shift();
    this.passedBytes += first?.sizeBytes ?? 0;
    if (first) this.store.trim(first, 0);
    this.whole = undefined;
  }

  /** Keeps what was reserved. */
  freeBytes(): void {
    for (const extent of this.extents) this.store.trim(extent, 0);
    this.extents = [];
    this.roomBytes = 0;
    this.whole = undefined;
  }

  free(): void {
    this.freeBytes();
    this.store.refund(this.reservedBytes, this.reservationCount);
    this.reservedBytes = this.reservationCount = 0;
  }

  private end(state: 'complete' | 'failed'): void {
    this.state = state;
    this.log = undefined;
    this.wakeReaders();
  }

  private write(address: number, data: Buffer): boolean {
    try {
      this.store.medium.write(address, data);
      return true;
    } catch (error) {
      if (!(error instanceof SystemError)) throw error;
      this.log?.text(Tag.Error, `Cannot write to storage ${this.store.name}: ${error.message}`);
      return false;
    }
  }

  private nextExtentBytes(pendingBytes: number): number {
    const { fetch_chunksize, fetch_maxchunksize } = this.store.environment.parameters;
    const remainingBytes = this.expectedLength - this.length;
    // A long body of unknown length gets ever longer extents, so that it has few.
    const hopedBytes = Math.max(pendingBytes, Math.floor(this.length / 8));
    const guessBytes = Math.max(fetch_chunksize, Math.min(hopedBytes, this.store.freeBytes));
    const wantedBytes = remainingBytes > 0 ? remainingBytes : guessBytes;
    return Math.min(wantedBytes, fetch_maxchunksize, this.extentLimitBytes);
  }

  /** Settles for less, down to `fetch_chunksize`, before it evicts anything. */
  private allocate(wantedBytes: number): Extent | undefined {
    const { fetch_chunksize } = this.store.environment.parameters;
    const allowedBytes = this.applyDebugOptions(wantedBytes);
    if (allowedBytes === 0) return undefined;
    const loanBytes = Math.min(allowedBytes, this.creditBytes);
    if (loanBytes > 0) return this.store.allocate(loanBytes, 'lent');
    do {
      for (let bytes = allowedBytes; ; bytes >>= 1) {
        const extent = this.store.allocate(bytes, 'budget');
        if (extent) return extent;
        if (bytes <= fetch_chunksize) break;
      }
    } while (this.evict());
    return this.overdraw(Math.min(allowedBytes, fetch_chunksize));
  }

  /** Slow clients may hold all that an elastic store has. They must not fail everybody else. */
  private overdraw(bytes: number): Extent | undefined {
    const { store } = this;
    if (!store.isElastic || this.overdrawnBytes >= WINDOW_SLACK_BYTES) return undefined;
    this.overdrawnBytes += bytes;
    return store.allocate(bytes, 'overdrawn');
  }

  /** What a body that only passes through may still take outside the budget. */
  private get creditBytes(): number {
    const { store } = this;
    if (!store.isElastic || this.tally === undefined) return 0;
    return store.windowBytes + WINDOW_SLACK_BYTES - (this.length - this.passedBytes);
  }

  private applyDebugOptions(wantedBytes: number): number {
    const { spec } = this.store;
    if (spec.kind !== 'debug') return wantedBytes;
    if (spec.grantsLess) return Math.max(1, wantedBytes - 1);
    const leftBytes = (spec.maximumBodyBytes ?? Infinity) - this.length;
    if (leftBytes === 0) this.log?.text(Tag.Storage, `-sdebug: max_size=${this.length} reached`);
    return Math.min(wantedBytes, leftBytes);
  }

  private evict(): boolean {
    const { store } = this;
    const { parameters, counters } = store.environment;
    if (this.evictionCount < parameters.nuke_limit || store.isElastic) {
      const usedBefore = store.usedBytes;
      const hasEvicted = store.evictOne(this.log);
      this.evictionCount += Math.min(1, (usedBefore - store.usedBytes) / WHOLE_EVICTION_BYTES);
      return hasEvicted;
    }
    this.log?.text(Tag.ExpKill, 'LRU reached nuke_limit');
    counters.main.n_lru_limited++;
    return false;
  }
}
