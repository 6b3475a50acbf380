import { NO_ROW, type Row } from '../../base/rows/column.js';
import { Gaps } from './gaps.js';

/** The largest region. An address is its region's number times this, plus an offset. */
export const REGION_SPAN_BYTES = 32 * 1024 * 1024;

/** A run of bytes within one region. */
export interface Extent {
  readonly address: number;
  sizeBytes: number;
  /** It is outside its store's budget. */
  isLent?: boolean;
}

/** Where an allocator gets its space. */
export interface RegionSupply {
  /** Makes region `number` usable and gives its size, or 0 if there is no more space. */
  acquire(number: number, minimumBytes: number): number;
  /** Offers an empty region back. False keeps it with the allocator. */
  release(number: number): boolean;
  /** Hears that something was freed, and that `takeSpare` has a gap to give. */
  onSpare?(): void;
}

export function regionOf(address: number): number {
  return Math.floor(address / REGION_SPAN_BYTES);
}

export function offsetOf(address: number): number {
  return address & (REGION_SPAN_BYTES - 1);
}

/** Hands out space in memory or in a file: segregated fits, with neighbouring gaps joined at once. */
export class ExtentAllocator {
  private readonly gaps = new Gaps();
  /** By number. 0 for a region that was given back. */
  private readonly regionSizes: number[] = [];
  /** One empty region is kept, so that a cache on the edge of one does not thrash. */
  private spareRegion: number | undefined = undefined;

  constructor(
    private readonly supply: RegionSupply,
    private readonly granuleBytes: number,
  ) {}

  get gapCount(): number {
    return this.gaps.count;
  }

  get largeGapCount(): number {
    return this.gaps.largeCount;
  }

  round(bytes: number): number {
    return Math.ceil(bytes / this.granuleBytes) * this.granuleBytes;
  }

  /** Takes a gap of `acceptableBytes` or more in preference to growing. */
  allocate(wantedBytes: number, acceptableBytes = wantedBytes): Extent | undefined {
    const sizeBytes = this.round(wantedBytes);
    let gap = this.gaps.ofAtLeast(sizeBytes);
    if (gap === NO_ROW) gap = this.gaps.largest(this.round(acceptableBytes));
    if (gap === NO_ROW) gap = this.grow(sizeBytes);
    return gap === NO_ROW ? undefined : this.carve(gap, sizeBytes);
  }

  /** Takes any whole granules of an extent. */
  free(address: number, sizeBytes: number): void {
    const { gaps } = this;
    const region = regionOf(address);
    const regionBytes = this.regionSizes.at(region);
    if (!regionBytes) throw new Error(`Address ${address} was never allocated`);
    let start = address;
    let end = address + sizeBytes;
    if (offsetOf(start) > 0) start -= gaps.remove(gaps.endingAt(start));
    if (offsetOf(end) > 0) end += gaps.remove(gaps.startingAt(end));
    if (end - start < regionBytes || !this.retire(region)) gaps.add(start, end - start);
    if (gaps.hasSpare) this.supply.onSpare?.();
  }

  /** A large gap that has not been given since it last changed. It stays free. */
  takeSpare(): Extent | undefined {
    const { gaps } = this;
    const gap = gaps.takeSpare();
    return gap === NO_ROW ? undefined : { address: gaps.startOf(gap), sizeBytes: gaps.sizeOf(gap) };
  }

  private retire(region: number): boolean {
    this.spareRegion ??= region;
    if (this.spareRegion === region || !this.supply.release(region)) return false;
    this.regionSizes[region] = 0;
    return true;
  }

  private grow(minimumBytes: number): Row {
    const vacant = this.regionSizes.indexOf(0);
    const region = vacant < 0 ? this.regionSizes.length : vacant;
    const sizeBytes = this.supply.acquire(region, minimumBytes);
    if (sizeBytes === 0) return NO_ROW;
    this.regionSizes[region] = sizeBytes;
    return this.gaps.add(region * REGION_SPAN_BYTES, sizeBytes);
  }

  private carve(gap: Row, wantedBytes: number): Extent {
    const address = this.gaps.startOf(gap);
    const gapBytes = this.gaps.remove(gap);
    if (regionOf(address) === this.spareRegion) this.spareRegion = undefined;
    if (gapBytes > wantedBytes) this.gaps.add(address + wantedBytes, gapBytes - wantedBytes);
    return { address, sizeBytes: Math.min(wantedBytes, gapBytes) };
  }
}
