import type { Latin1Buffer } from '../../../base/host/index.js';
import { type Extent, offsetOf } from '../../storage/extent-allocator.js';
import { StoredBody, type Stores } from '../../storage/index.js';
import type { MemoryMedium, MemoryRegion } from '../../storage/memory-medium.js';
import { BodyTraits } from '../body-traits.js';
import type { CachedObject } from '../cached-object.js';
import { TREATMENTS } from '../object-handle.js';
import type { HeadShapes } from './head-shapes.js';

/**
 * A record is these numbers, then the integers below, then an address and a size for each extent of
 * the body, then the key, the variant, the head and the ESI plan as Latin-1. It never outlives its
 * process.
 */
const enum Double {
  origin,
  ttl,
  grace,
  keep,
  hits,
  lastHitAt,
  lastHitTurn,
  lastMovedAt,
  banSerial,
  xid,
  length,
  gzipLastBlockBit,
  gzipStopBit,
  gunzippedLength,
  count,
}

/** An even number of them, which keeps the extents aligned. */
const enum Integer {
  record,
  flags,
  store,
  reservedBytes,
  reservationCount,
  gzipStartBit,
  extentCount,
  key,
  variant,
  head,
  text,
  headShape,
  count,
}

const enum Flag {
  treatment = 3,
  gzipped = 4,
  changedGzip = 8,
}

const FIXED_BYTES = 8 * Double.count + 4 * Integer.count;

/** Complete objects that nobody is using, packed into bytes outside the JavaScript heap. */
export class ObjectRecords {
  constructor(
    private readonly memory: MemoryMedium,
    private readonly stores: Stores,
    private readonly shapes: HeadShapes,
  ) {}

  /** Gives the record's address, or undefined if there is no room for it. */
  create(object: CachedObject, body: StoredBody): number | undefined {
    const { key, variant, headText, traits } = object;
    const text = key + variant + headText + (traits.esi ?? '');
    const textOffset = FIXED_BYTES + 16 * body.extents.length;
    const record = this.memory.allocator.allocate(textOffset + text.length);
    if (!record) return undefined;
    const { bytes, doubles, integers } = this.memory.regionAt(record.address);
    const offset = offsetOf(record.address);
    const at = offset / 8;
    doubles[at + Double.xid] = object.xid;
    doubles[at + Double.length] = body.length;
    doubles[at + Double.gzipLastBlockBit] = traits.gzipLastBlockBit;
    doubles[at + Double.gzipStopBit] = traits.gzipStopBit;
    doubles[at + Double.gunzippedLength] = traits.gunzippedLength;
    const integersAt = 2 * (at + Double.count);
    integers[integersAt + Integer.record] = record.sizeBytes;
    integers[integersAt + Integer.flags] =
      TREATMENTS.indexOf(object.treatment) |
      (traits.gzipped ? Flag.gzipped : 0) |
      (traits.changedGzip ? Flag.changedGzip : 0);
    integers[integersAt + Integer.store] = body.store.number;
    integers[integersAt + Integer.reservedBytes] = body.reservedBytes;
    integers[integersAt + Integer.reservationCount] = body.reservationCount;
    integers[integersAt + Integer.gzipStartBit] = traits.gzipStartBit;
    integers[integersAt + Integer.extentCount] = body.extents.length;
    integers[integersAt + Integer.key] = key.length;
    integers[integersAt + Integer.variant] = variant.length;
    integers[integersAt + Integer.head] = headText.length;
    integers[integersAt + Integer.text] = text.length;
    integers[integersAt + Integer.headShape] = this.shapes.acquire(object.head);
    let next = at + FIXED_BYTES / 8;
    for (const { address, sizeBytes } of body.extents) {
      doubles[next++] = address;
      doubles[next++] = sizeBytes;
    }
    (bytes as Latin1Buffer).latin1Write(text, offset + textOffset, text.length);
    return record.address;
  }

  /** Saves what may change in a complete object. */
  update(address: number, object: CachedObject): void {
    const { doubles } = this.memory.regionAt(address);
    const at = offsetOf(address) / 8;
    doubles[at + Double.origin] = object.origin;
    doubles[at + Double.ttl] = object.ttl;
    doubles[at + Double.grace] = object.grace;
    doubles[at + Double.keep] = object.keep;
    doubles[at + Double.hits] = object.hits;
    doubles[at + Double.lastHitAt] = object.lastHitAt;
    doubles[at + Double.lastHitTurn] = object.lastHitTurn;
    doubles[at + Double.lastMovedAt] = object.lastMovedAt;
    doubles[at + Double.banSerial] = object.banSerial;
  }

  load(address: number, object: CachedObject): void {
    const region = this.memory.regionAt(address);
    const { doubles } = region;
    const at = offsetOf(address) / 8;
    object.origin = doubles[at + Double.origin];
    object.ttl = doubles[at + Double.ttl];
    object.grace = doubles[at + Double.grace];
    object.keep = doubles[at + Double.keep];
    object.hits = doubles[at + Double.hits];
    object.lastHitAt = doubles[at + Double.lastHitAt];
    object.lastHitTurn = doubles[at + Double.lastHitTurn];
    object.lastMovedAt = doubles[at + Double.lastMovedAt];
    object.banSerial = doubles[at + Double.banSerial];
    object.xid = doubles[at + Double.xid];
    object.body = this.loadBody(region, at);
    loadDescription(region, at, object);
  }

  free(address: number): void {
    const integersAt = offsetOf(address) / 4 + 2 * Double.count;
    const { integers } = this.memory.regionAt(address);
    this.shapes.release(integers[integersAt + Integer.headShape]);
    this.memory.allocator.free(address, integers[integersAt + Integer.record]);
  }

  private loadBody({ doubles, integers }: MemoryRegion, at: number): StoredBody {
    const integersAt = 2 * (at + Double.count);
    const body = new StoredBody(this.stores.all[integers[integersAt + Integer.store]]);
    body.state = 'complete';
    body.length = doubles[at + Double.length];
    body.reservedBytes = integers[integersAt + Integer.reservedBytes];
    body.reservationCount = integers[integersAt + Integer.reservationCount];
    const first = at + FIXED_BYTES / 8;
    const count = integers[integersAt + Integer.extentCount];
    // The first `push` would make room for seventeen.
    if (count > 0) body.extents = [extentAt(doubles, first)];
    for (let index = 1; index < count; index++)
      body.extents.push(extentAt(doubles, first + 2 * index));
    return body;
  }
}

function extentAt(doubles: Float64Array, at: number): Extent {
  return { address: doubles[at], sizeBytes: doubles[at + 1] | 0 };
}

function loadDescription(region: MemoryRegion, at: number, object: CachedObject): void {
  const { bytes, doubles, integers } = region;
  const integersAt = 2 * (at + Double.count);
  const textAt = 8 * at + FIXED_BYTES + 16 * integers[integersAt + Integer.extentCount];
  const textEnd = textAt + integers[integersAt + Integer.text];
  const text = (bytes as Latin1Buffer).latin1Slice(textAt, textEnd);
  const keyEnd = integers[integersAt + Integer.key];
  const variantEnd = keyEnd + integers[integersAt + Integer.variant];
  const headEnd = variantEnd + integers[integersAt + Integer.head];
  const flags = integers[integersAt + Integer.flags];
  object.key = text.slice(0, keyEnd);
  object.variant = text.slice(keyEnd, variantEnd);
  object.headText = text.slice(variantEnd, headEnd);
  object.headShape = integers[integersAt + Integer.headShape];
  object.treatment = TREATMENTS[flags & Flag.treatment];
  const hasTraits = flags > Flag.treatment || headEnd < text.length;
  if (!hasTraits && integers[integersAt + Integer.gzipStartBit] === 0) return;
  const traits = (object.traits = new BodyTraits());
  traits.esi = headEnd < text.length ? text.slice(headEnd) : undefined;
  traits.gzipped = (flags & Flag.gzipped) !== 0;
  traits.changedGzip = (flags & Flag.changedGzip) !== 0;
  traits.gzipStartBit = integers[integersAt + Integer.gzipStartBit];
  traits.gzipLastBlockBit = doubles[at + Double.gzipLastBlockBit];
  traits.gzipStopBit = doubles[at + Double.gzipStopBit];
  traits.gunzippedLength = doubles[at + Double.gunzippedLength];
}
