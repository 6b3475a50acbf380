// HTTP/2 frames (RFC 9113, sections 4 and 6). Writing checks nothing.
import { decodeNumber, encodeNumber, WireError, type Parsed } from './parser.js';

export const PREFACE = 'PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n';
export const MAXIMUM_PAYLOAD_BYTES = 2 ** 24 - 1;

/** In the order of their codes, like the two lists below. */
export const FRAME_TYPES = [
  'DATA',
  'HEADERS',
  'PRIORITY',
  'RST_STREAM',
  'SETTINGS',
  'PUSH_PROMISE',
  'PING',
  'GOAWAY',
  'WINDOW_UPDATE',
  'CONTINUATION',
] as const;

export const ERROR_NAMES = [
  'NO_ERROR',
  'PROTOCOL_ERROR',
  'INTERNAL_ERROR',
  'FLOW_CONTROL_ERROR',
  'SETTINGS_TIMEOUT',
  'STREAM_CLOSED',
  'FRAME_SIZE_ERROR',
  'REFUSED_STREAM',
  'CANCEL',
  'COMPRESSION_ERROR',
  'CONNECT_ERROR',
  'ENHANCE_YOUR_CALM',
  'INADEQUATE_SECURITY',
  'HTTP_1_1_REQUIRED',
];

/** As scripts name them. The first has the code 1. */
export const SETTING_NAMES = [
  'hdrtbl',
  'push',
  'maxstreams',
  'winsize',
  'framesize',
  'hdrsize',
] as const;

export const Flag = { endStream: 1, ack: 1, endHeaders: 4, padded: 8, priority: 0x20 } as const;

export type FrameType = (typeof FRAME_TYPES)[number];
export type SettingName = (typeof SETTING_NAMES)[number];
export type Settings = Partial<Record<SettingName, number>>;

export interface Frame {
  readonly type: FrameType;
  readonly flags: number;
  readonly stream: number;
  readonly payload: string;
}

export interface Priority {
  readonly dependency: number;
  readonly isExclusive: boolean;
  /** As on the wire, from 0 to 255. */
  readonly weight: number;
}

/** What a payload holds. Each type of frame has some of these. */
export interface Contents {
  /** A body's bytes, a header block fragment, a PING's bytes, or a GOAWAY's debug data. */
  readonly data?: string;
  readonly paddingBytes?: number;
  readonly priority?: Priority;
  readonly promisedStream?: number;
  readonly lastStream?: number;
  readonly error?: number;
  readonly settings?: Settings;
  readonly increment?: number;
}

const HEADER_BYTES = 9;
const SETTING_BYTES = 6;
const TOP_BIT = 2 ** 31;

export function encodeFrame({ type, flags, stream, payload }: Frame): string {
  if (payload.length > MAXIMUM_PAYLOAD_BYTES) {
    throw new WireError(`A frame holds at most ${MAXIMUM_PAYLOAD_BYTES} bytes`);
  }
  const kind = String.fromCharCode(FRAME_TYPES.indexOf(type), flags);
  return encodeNumber(payload.length, 3) + kind + encodeNumber(stream, 4) + payload;
}

export function parseFrame(bytes: string): Parsed<Frame> | undefined {
  if (bytes.length < HEADER_BYTES) return undefined;
  const type = FRAME_TYPES[bytes.charCodeAt(3)];
  if (!type) throw new WireError(`${JSON.stringify(bytes.slice(0, 20))} starts no known frame`);
  const length = HEADER_BYTES + decodeNumber(bytes, 0, 3);
  if (bytes.length < length) return undefined;
  const payload = bytes.slice(HEADER_BYTES, length);
  return { value: { type, flags: bytes.charCodeAt(4), stream: id(bytes, 5), payload }, length };
}

export function padded(content: string, padding: string): string {
  return encodeNumber(padding.length, 1) + content + padding;
}

export function encodePriority({ dependency, isExclusive, weight }: Priority): string {
  const word = (dependency | (isExclusive ? TOP_BIT : 0)) >>> 0;
  return encodeNumber(word, 4) + encodeNumber(weight, 1);
}

export function encodeSetting(name: SettingName, value: number): string {
  return encodeNumber(SETTING_NAMES.indexOf(name) + 1, 2) + encodeNumber(value, 4);
}

export function decodeSettings(payload: string): Settings {
  if (payload.length % SETTING_BYTES !== 0) {
    throw new WireError(`Settings take ${SETTING_BYTES} bytes each, but ${payload.length} came`);
  }
  const settings: Settings = {};
  for (let offset = 0; offset < payload.length; offset += SETTING_BYTES) {
    const name = SETTING_NAMES[decodeNumber(payload, offset, 2) - 1];
    if (name) settings[name] = decodeNumber(payload, offset + 2, 4);
  }
  return settings;
}

export function decodeContents(frame: Frame): Contents {
  const { payload } = frame;
  switch (frame.type) {
    case 'DATA':
      return withoutPadding(frame, 0);
    case 'HEADERS': {
      if (!(frame.flags & Flag.priority)) return withoutPadding(frame, 0);
      const { data, paddingBytes } = withoutPadding(frame, 5);
      return { data: data.slice(5), paddingBytes, priority: decodePriority(data) };
    }
    case 'PUSH_PROMISE': {
      const { data, paddingBytes } = withoutPadding(frame, 4);
      return { data: data.slice(4), paddingBytes, promisedStream: id(data, 0) };
    }
    case 'CONTINUATION':
      return { data: payload };
    case 'PRIORITY':
      return { priority: decodePriority(sized(frame, 5)) };
    case 'RST_STREAM':
      return { error: decodeNumber(sized(frame, 4), 0, 4) };
    case 'SETTINGS':
      return { settings: decodeSettings(payload) };
    case 'PING':
      return { data: sized(frame, 8) };
    case 'GOAWAY':
      if (payload.length < 8) throw new WireError('A GOAWAY frame is shorter than 8 bytes');
      return {
        lastStream: unreserved(frame),
        error: decodeNumber(payload, 4, 4),
        data: payload.slice(8),
      };
    case 'WINDOW_UPDATE':
      sized(frame, 4);
      return { increment: unreserved(frame) };
  }
}

function withoutPadding(
  { type, flags, payload }: Frame,
  leastBytes: number,
): { data: string; paddingBytes: number } {
  const start = flags & Flag.padded ? 1 : 0;
  const paddingBytes = start ? payload.charCodeAt(0) || 0 : 0;
  if (start + leastBytes + paddingBytes > payload.length) {
    throw new WireError(`A ${type} frame is too short for its padding and fields`);
  }
  return { data: payload.slice(start, payload.length - paddingBytes), paddingBytes };
}

function decodePriority(bytes: string): Priority {
  const isExclusive = bytes.charCodeAt(0) >= 0x80;
  return { dependency: id(bytes, 0), isExclusive, weight: bytes.charCodeAt(4) };
}

function sized({ type, payload }: Frame, length: number): string {
  if (payload.length === length) return payload;
  throw new WireError(`A ${type} frame must have ${length} bytes, but has ${payload.length}`);
}

function unreserved({ type, payload }: Frame): number {
  const value = decodeNumber(payload, 0, 4);
  if (value < TOP_BIT) return value;
  throw new WireError(`A ${type} frame has its reserved bit set`);
}

function id(bytes: string, offset: number): number {
  return decodeNumber(bytes, offset, 4) % TOP_BIT;
}
