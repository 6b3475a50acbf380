import { SystemError } from '../../base/host/index.js';
import {
  BodyFailure,
  type BodyRead,
  type BodyReader,
  type BodySource,
  END,
  WAIT,
} from '../../protocols/http/body.js';
import type { Extent } from './extent-allocator.js';
import type { Store } from './store.js';

/** A client that stops reading pins no more than this in its connection. */
const SLICE_BYTES = 256 * 1024;
const FILE_SLICE_BYTES = 64 * 1024;

/** What a source uses of a `StoredBody`. */
interface ReadableBody {
  readonly store: Store;
  readonly state: 'growing' | 'complete' | 'failed';
  readonly length: number;
  readonly extents: readonly Extent[];
  readonly onConsumed: ((position: number) => void) | undefined;
  wakeWhenGrown(reader: BodyReader): void;
  stopWaking(reader: BodyReader): void;
  freeFirstExtent(): void;
}

/** One reader's place in a stored body. */
export class StoredBodySource implements BodySource {
  private position = 0;
  private extentIndex = 0;
  private offset = 0;
  private reader: BodyReader | undefined = undefined;
  private scratch: Buffer | undefined = undefined;

  constructor(
    private readonly body: ReadableBody,
    private readonly onClose: () => void,
  ) {}

  read(reader: BodyReader): BodyRead {
    const { body } = this;
    if (this.offset === body.extents[this.extentIndex]?.sizeBytes) this.leaveExtent();
    body.onConsumed?.(this.position);
    if (this.position < body.length) return this.nextSlice();
    if (body.state === 'complete') return END;
    if (body.state === 'failed') return new BodyFailure('The fetch failed');
    body.wakeWhenGrown((this.reader = reader));
    return WAIT;
  }

  /** Passes over up to `bytes` of what has been written, without reading it. Gives how many. */
  skip(bytes: number): number {
    const { body } = this;
    const start = this.position;
    const end = Math.min(start + bytes, body.length);
    while (this.position < end && this.extentIndex < body.extents.length) {
      const step = Math.min(
        body.extents[this.extentIndex].sizeBytes - this.offset,
        end - this.position,
      );
      if (step === 0) this.leaveExtent();
      this.offset += step;
      this.position += step;
    }
    return this.position - start;
  }

  close(): void {
    if (this.reader) this.body.stopWaking(this.reader);
    this.onClose();
  }

  private leaveExtent(): void {
    this.extentIndex++;
    this.offset = 0;
    if (!this.body.onConsumed) return;
    for (; this.extentIndex > 0; this.extentIndex--) this.body.freeFirstExtent();
  }

  private nextSlice(): BodyRead {
    const { body } = this;
    const extent = body.extents.at(this.extentIndex);
    if (!extent) return new BodyFailure('The body was abandoned');
    const address = extent.address + this.offset;
    const bytes = Math.min(
      extent.sizeBytes - this.offset,
      body.length - this.position,
      SLICE_BYTES,
    );
    const slice = body.store.medium.view(address, bytes) ?? this.copyOut(address, bytes);
    if (slice instanceof BodyFailure) return slice;
    this.offset += slice.length;
    this.position += slice.length;
    return slice;
  }

  private copyOut(address: number, availableBytes: number): Buffer | BodyFailure {
    const bytes = Math.min(availableBytes, FILE_SLICE_BYTES);
    if (!this.scratch || this.scratch.length < bytes) this.scratch = Buffer.allocUnsafe(bytes);
    const slice = this.scratch.subarray(0, bytes);
    try {
      this.body.store.medium.read(address, slice);
      return slice;
    } catch (error) {
      if (!(error instanceof SystemError)) throw error;
      return new BodyFailure(`Cannot read from storage ${this.body.store.name}: ${error.message}`);
    }
  }
}
