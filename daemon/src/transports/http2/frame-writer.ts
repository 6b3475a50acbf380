import type { Connection } from '../../base/host/index.js';
import type { ErrorCode } from '../../protocols/http2/errors.js';
import {
  Flag,
  FRAME_HEADER_BYTES,
  FrameType,
  writeFrameHeader,
} from '../../protocols/http2/frames.js';
import { EMPTY_TABLE_UPDATE } from '../../protocols/http2/hpack/encoder.js';
import type { FrameLog } from './frame-log.js';

const NOTHING = Buffer.alloc(0);
/** A batch goes out once it has this much. */
const BATCH_BYTES = 64 * 1024;

/** Gathers frames into one write. Whoever adds frames does so between `hold` and `release`. */
export class FrameWriter {
  /** The socket has taken all that it will for now. */
  isBlocked = false;
  /** The client has shrunk its HPACK table, and must hear that we keep within it. */
  owesTableUpdate = false;

  private buffer = NOTHING;
  private length = 0;
  /** An idle connection keeps no buffer; the last batch tells how large the next should be. */
  private lastBatchBytes = 0;
  private holds = 0;
  private isShut = false;

  constructor(
    private readonly connection: Connection,
    private readonly log: FrameLog,
    private readonly onBlocked: () => void,
  ) {}

  hold(): void {
    this.holds++;
  }

  release(): void {
    if (--this.holds > 0) return;
    this.flush();
    this.buffer = NOTHING;
  }

  /** Sends what it has, and drops whatever it is given later. */
  shut(): void {
    this.flush();
    this.isShut = true;
  }

  /** Drops all of it, for a connection that has been closed. */
  discard(): void {
    this.length = 0;
    this.isShut = true;
  }

  frame(
    type: FrameType,
    flags: number,
    streamId: number,
    payload: Buffer | string = NOTHING,
  ): void {
    if (this.isShut) return;
    const start = this.reserve(FRAME_HEADER_BYTES + payload.length) + FRAME_HEADER_BYTES;
    const { buffer } = this;
    writeFrameHeader(buffer, start - FRAME_HEADER_BYTES, type, flags, streamId, payload.length);
    if (typeof payload === 'string') buffer.write(payload, start, 'latin1');
    else if (payload.length > 0) buffer.set(payload, start);
    this.log.sent(type, buffer, start, this.length);
    if (this.length >= BATCH_BYTES || this.holds === 0) this.flush();
  }

  /** Returns the size of the block. */
  headers(streamId: number, fields: string, endsStream: boolean, maxFrameBytes: number): number {
    const block = this.owesTableUpdate ? EMPTY_TABLE_UPDATE + fields : fields;
    this.owesTableUpdate = false;
    for (let start = 0; start < block.length; start += maxFrameBytes) {
      const end = start + maxFrameBytes;
      const flags =
        (start === 0 && endsStream ? Flag.END_STREAM : 0) |
        (end >= block.length ? Flag.END_HEADERS : 0);
      const type = start === 0 ? FrameType.HEADERS : FrameType.CONTINUATION;
      this.frame(type, flags, streamId, block.slice(start, end));
    }
    return block.length;
  }

  reset(streamId: number, code: ErrorCode): void {
    this.frame(FrameType.RST_STREAM, Flag.NONE, streamId, words(code));
  }

  windowUpdate(streamId: number, incrementBytes: number): void {
    this.frame(FrameType.WINDOW_UPDATE, Flag.NONE, streamId, words(incrementBytes));
  }

  goAway(lastStreamId: number, code: ErrorCode): void {
    this.frame(FrameType.GOAWAY, Flag.NONE, 0, words(lastStreamId, code));
  }

  /** Returns where the room starts. */
  private reserve(bytes: number): number {
    const start = this.length;
    this.length += bytes;
    if (this.length > this.buffer.length) {
      const larger = Buffer.allocUnsafe(Math.max(this.length + start, this.lastBatchBytes));
      if (start > 0) this.buffer.copy(larger, 0, 0, start);
      this.buffer = larger;
    }
    return start;
  }

  private flush(): void {
    if (this.length === 0) return;
    const batch = this.buffer.subarray(0, this.length);
    this.lastBatchBytes = this.length;
    this.length = 0;
    if (this.connection.write(batch) || this.isBlocked) return;
    this.isBlocked = true;
    this.onBlocked();
  }
}

function words(...values: number[]): Buffer {
  const bytes = Buffer.allocUnsafe(4 * values.length);
  values.forEach((value, index) => bytes.writeUInt32BE(value, 4 * index));
  return bytes;
}
