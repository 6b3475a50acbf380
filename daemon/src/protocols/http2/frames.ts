import { protocolError } from './errors.js';

export const PREFACE = 'PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n';
export const FRAME_HEADER_BYTES = 9;
export const DEFAULT_WINDOW_BYTES = 65_535;
export const MAX_WINDOW_BYTES = 2 ** 31 - 1;
export const HIGHEST_STREAM_ID = 2 ** 31 - 1;

/** RFC 9113, section 6. */
export enum FrameType {
  DATA,
  HEADERS,
  PRIORITY,
  RST_STREAM,
  SETTINGS,
  PUSH_PROMISE,
  PING,
  GOAWAY,
  WINDOW_UPDATE,
  CONTINUATION,
}

export const Flag = {
  NONE: 0x00,
  END_STREAM: 0x01,
  ACK: 0x01,
  END_HEADERS: 0x04,
  PADDED: 0x08,
  PRIORITY: 0x20,
} as const;

/** A received frame. Its payload is `bytes` from `start` to `end`, lent until the handler returns. */
export interface Frame {
  readonly type: FrameType;
  readonly flags: number;
  readonly streamId: number;
  readonly bytes: Buffer;
  readonly start: number;
  readonly end: number;
}

export const PRIORITY_BYTES = 5;

const BROKEN_PREFACE = /^(?:PRI \* HTTP\/(?!1\.)|[^/\n]*\n\r?\n$)/;

/**
 * Whether the first head on a connection is more likely a bad preface than a bad HTTP/1 request: it
 * has the preface's method, or is one line with neither path nor version. Its sender would read an
 * HTTP/1 response as a frame.
 */
export function isBrokenPreface(head: string): boolean {
  return BROKEN_PREFACE.test(head);
}

const DEFINED_FLAGS: Readonly<Partial<Record<FrameType, number>>> = {
  [FrameType.DATA]: Flag.END_STREAM | Flag.PADDED,
  [FrameType.HEADERS]: Flag.END_STREAM | Flag.END_HEADERS | Flag.PADDED | Flag.PRIORITY,
  [FrameType.SETTINGS]: Flag.ACK,
  [FrameType.PUSH_PROMISE]: Flag.END_HEADERS | Flag.PADDED,
  [FrameType.PING]: Flag.ACK,
  [FrameType.CONTINUATION]: Flag.END_HEADERS,
};

/** Those that mean nothing for the frame's type, and are ignored (RFC 9113, section 4.1). */
export function unknownFlags({ type, flags }: Frame): number {
  return flags & ~(DEFINED_FLAGS[type] ?? 0);
}

export function writeFrameHeader(
  target: Buffer,
  offset: number,
  type: FrameType,
  flags: number,
  streamId: number,
  payloadBytes: number,
): void {
  target.writeUInt32BE(payloadBytes * 256 + type, offset);
  target[offset + 4] = flags;
  target.writeUInt32BE(streamId, offset + 5);
}

/** Stream ids and window increments have a reserved top bit, which is ignored. */
export function readUint31(bytes: Buffer, offset: number): number {
  return bytes.readInt32BE(offset) & 0x7fff_ffff;
}

/** A DATA or HEADERS frame, narrowed to what is neither padding nor priority. */
export function contentOf(frame: Frame): Frame {
  const isPadded = (frame.flags & Flag.PADDED) !== 0;
  const hasPriority = frame.type === FrameType.HEADERS && (frame.flags & Flag.PRIORITY) !== 0;
  if (!isPadded && !hasPriority) return frame;
  const start = frame.start + (isPadded ? 1 : 0) + (hasPriority ? PRIORITY_BYTES : 0);
  const end = isPadded && start <= frame.end ? frame.end - frame.bytes[frame.start] : frame.end;
  if (start > end) {
    throw protocolError(`stream ${frame.streamId}: padding or priority exceeds the frame`);
  }
  return { ...frame, start, end };
}

/** A stream may not depend on itself (RFC 7540, section 5.3.1). For HEADERS and PRIORITY. */
export function dependsOnItself({ type, flags, streamId, bytes, start }: Frame): boolean {
  if (type === FrameType.PRIORITY) return readUint31(bytes, start) === streamId;
  if (!(flags & Flag.PRIORITY)) return false;
  return readUint31(bytes, flags & Flag.PADDED ? start + 1 : start) === streamId;
}
