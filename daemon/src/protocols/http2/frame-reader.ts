import { frameSizeError, protocolError } from './errors.js';
import { FRAME_HEADER_BYTES, PREFACE, readUint31, type Frame } from './frames.js';

export interface FrameHandler {
  onPreface(): void;
  onFrame(frame: Frame): void;
}

/** Cuts what a client sends into its preface and frames. Throws `ConnectionError`. */
export class FrameReader {
  private prefaceBytesSeen = 0;
  /** The start of a frame that is not yet whole. */
  private pieces: Buffer[] = [];
  private piecesBytes = 0;
  /** How many bytes of it must be there before it is worth another look. */
  private wantedBytes = 0;
  private isStopped = false;

  constructor(
    private readonly maxPayloadBytes: number,
    private readonly handler: FrameHandler,
  ) {}

  get hasSeenPreface(): boolean {
    return this.prefaceBytesSeen === PREFACE.length;
  }

  get isInsideFrame(): boolean {
    return this.piecesBytes > 0;
  }

  /** Delivers nothing more, not even from the bytes that are being read. */
  stop(): void {
    this.isStopped = true;
  }

  push(bytes: Buffer): void {
    let offset = this.hasSeenPreface ? 0 : this.readPreface(bytes);
    while (this.isInsideFrame && offset < bytes.length) offset = this.completeFrame(bytes, offset);
    this.readFrames(bytes, offset);
  }

  private readPreface(bytes: Buffer): number {
    const text = bytes.toString('latin1', 0, PREFACE.length - this.prefaceBytesSeen);
    if (!PREFACE.startsWith(text, this.prefaceBytesSeen)) throw protocolError('bad preface');
    this.prefaceBytesSeen += text.length;
    if (this.hasSeenPreface) this.handler.onPreface();
    return text.length;
  }

  private completeFrame(bytes: Buffer, offset: number): number {
    const end = Math.min(bytes.length, offset + this.wantedBytes - this.piecesBytes);
    this.keep(bytes.subarray(offset, end));
    if (this.piecesBytes === this.wantedBytes) {
      const whole = Buffer.concat(this.pieces, this.piecesBytes);
      this.pieces = [];
      this.piecesBytes = 0;
      this.readFrames(whole, 0);
    }
    return end;
  }

  private readFrames(bytes: Buffer, from: number): void {
    let offset = from;
    while (offset < bytes.length && !this.isStopped) {
      this.wantedBytes = FRAME_HEADER_BYTES + this.payloadBytesAt(bytes, offset);
      const end = offset + this.wantedBytes;
      if (end > bytes.length) return this.keep(bytes.subarray(offset));
      this.handler.onFrame({
        type: bytes[offset + 3],
        flags: bytes[offset + 4],
        streamId: readUint31(bytes, offset + 5),
        bytes,
        start: offset + FRAME_HEADER_BYTES,
        end,
      });
      offset = end;
    }
  }

  /** Zero while the header is incomplete. */
  private payloadBytesAt(bytes: Buffer, offset: number): number {
    if (offset + FRAME_HEADER_BYTES > bytes.length) return 0;
    const payloadBytes = bytes.readUInt32BE(offset) >>> 8;
    if (payloadBytes > this.maxPayloadBytes) {
      throw frameSizeError(`a frame of ${payloadBytes} bytes exceeds h2_max_frame_size`);
    }
    return payloadBytes;
  }

  private keep(piece: Buffer): void {
    this.pieces.push(Buffer.from(piece));
    this.piecesBytes += piece.length;
  }
}
