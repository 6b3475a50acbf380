import { flowControlError, protocolError } from './errors.js';
import { DEFAULT_WINDOW_BYTES, MAX_WINDOW_BYTES } from './frames.js';

/** RFC 9113, section 6.5.2. */
export interface Settings {
  readonly headerTableSize: number;
  readonly enablePush: number;
  readonly maxConcurrentStreams: number;
  readonly initialWindowSize: number;
  readonly maxFrameSize: number;
  readonly maxHeaderListSize: number;
}

/** What holds until a SETTINGS frame says otherwise. They stand in the order of their ids, from 1. */
export const DEFAULT_SETTINGS: Settings = {
  headerTableSize: 4096,
  enablePush: 1,
  maxConcurrentStreams: Infinity,
  initialWindowSize: DEFAULT_WINDOW_BYTES,
  maxFrameSize: 16_384,
  maxHeaderListSize: Infinity,
};

const NAMES = Object.keys(DEFAULT_SETTINGS) as (keyof Settings)[];
export const SETTING_BYTES = 6;
const LARGEST_FRAME_BYTES = 2 ** 24 - 1;

/** The payload that announces whatever differs from the defaults. */
export function encodeSettings(settings: Settings): Buffer {
  const changed = NAMES.filter((name) => settings[name] !== DEFAULT_SETTINGS[name]);
  const payload = Buffer.alloc(changed.length * SETTING_BYTES);
  changed.forEach((name, index) => {
    payload.writeUInt16BE(NAMES.indexOf(name) + 1, index * SETTING_BYTES);
    payload.writeUInt32BE(Math.min(settings[name], 2 ** 32 - 1), index * SETTING_BYTES + 2);
  });
  return payload;
}

/** Those that we know, in the order of the payload. */
export function* settingsIn(payload: Buffer): Generator<[name: keyof Settings, value: number]> {
  for (let offset = 0; offset + SETTING_BYTES <= payload.length; offset += SETTING_BYTES) {
    const name: keyof Settings | undefined = NAMES[payload.readUInt16BE(offset) - 1];
    if (name !== undefined) yield [name, payload.readUInt32BE(offset + 2)];
  }
}

/** `current`, changed by a SETTINGS payload. Throws `ConnectionError`. */
export function applySettings(
  current: Settings,
  payload: Buffer,
  smallestFrameBytes = DEFAULT_SETTINGS.maxFrameSize,
): Settings {
  // RFC 9113 asks for FRAME_SIZE_ERROR. Varnish answers this, and either ends the connection.
  if (payload.length % SETTING_BYTES !== 0) throw protocolError('SETTINGS of a wrong length');
  const settings = { ...current };
  for (const [name, value] of settingsIn(payload)) {
    settings[name] = value;
    check(settings, smallestFrameBytes);
  }
  return settings;
}

function check(settings: Settings, smallestFrameBytes: number): void {
  const { enablePush, initialWindowSize, maxFrameSize } = settings;
  if (enablePush > 1) throw protocolError(`invalid ENABLE_PUSH (${enablePush})`);
  if (initialWindowSize > MAX_WINDOW_BYTES) {
    throw flowControlError(`invalid INITIAL_WINDOW_SIZE (${initialWindowSize})`);
  }
  if (maxFrameSize < smallestFrameBytes || maxFrameSize > LARGEST_FRAME_BYTES) {
    throw protocolError(`invalid MAX_FRAME_SIZE (${maxFrameSize})`);
  }
}

/** The SETTINGS payload in an upgrade request's HTTP2-Settings header. Throws `ConnectionError`. */
export function settingsOfUpgrade(header: string | undefined): Buffer {
  if (header === undefined || !/^[\w-]*$/.test(header)) throw protocolError('no base64url');
  return Buffer.from(header, 'base64url');
}
