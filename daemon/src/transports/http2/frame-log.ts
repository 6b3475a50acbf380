import { ERROR_MEANINGS, type ErrorCode } from '../../protocols/http2/errors.js';
import {
  FRAME_HEADER_BYTES,
  FrameType,
  readUint31,
  unknownFlags,
  type Frame,
} from '../../protocols/http2/frames.js';
import { settingsIn } from '../../protocols/http2/settings.js';
import { Tag, type MainCounters, type TaskLog } from '../../facts/telemetry/writer.js';

const SHOWN_PAYLOAD_BYTES = 64;

/** A session's account of its frames. What belongs to a request is in that request's account. */
export class FrameLog {
  private receivedHeadBytes = 0;
  private receivedBodyBytes = 0;
  private sentHeadBytes = 0;
  private sentBodyBytes = 0;

  constructor(private readonly log: TaskLog) {}

  received(frame: Frame): void {
    const { type, bytes, start, end } = frame;
    this.receivedHeadBytes += FRAME_HEADER_BYTES;
    if (isOverhead(type)) this.receivedBodyBytes += end - start;
    this.dump(Tag.H2RxHdr, bytes, start - FRAME_HEADER_BYTES, start);
    this.dump(Tag.H2RxBody, bytes, start, end);
    if (this.log.isEnabled(Tag.Debug)) this.explain(frame);
  }

  /** The payload is `bytes` from `start` to `end`, and its header stands before it. */
  sent(type: FrameType, bytes: Buffer, start: number, end: number): void {
    this.sentHeadBytes += FRAME_HEADER_BYTES;
    if (isOverhead(type)) this.sentBodyBytes += end - start;
    this.dump(Tag.H2TxHdr, bytes, start - FRAME_HEADER_BYTES, start);
    this.dump(Tag.H2TxBody, bytes, start, end);
    if (type !== FrameType.RST_STREAM) return;
    const code: ErrorCode = bytes.readUInt32BE(start);
    this.log.text(Tag.Debug, `H2: stream ${readUint31(bytes, start - 4)}: ${ERROR_MEANINGS[code]}`);
  }

  /** Logs the totals, and adds them to the worker's. */
  settle(counters: MainCounters): void {
    const { receivedHeadBytes, receivedBodyBytes, sentHeadBytes, sentBodyBytes } = this;
    this.log.accounting(
      Tag.ReqAcct,
      receivedHeadBytes,
      receivedBodyBytes,
      sentHeadBytes,
      sentBodyBytes,
    );
    counters.s_req_hdrbytes += receivedHeadBytes;
    counters.s_req_bodybytes += receivedBodyBytes;
    counters.s_resp_hdrbytes += sentHeadBytes;
    counters.s_resp_bodybytes += sentBodyBytes;
  }

  private explain(frame: Frame): void {
    const { log } = this;
    const name: string | undefined = FrameType[frame.type];
    log.text(Tag.Debug, describe(frame));
    if (name === undefined)
      log.text(Tag.Debug, `H2: Unknown frame type ${hex(frame.type, 2)} (ignored)`);
    else if (unknownFlags(frame))
      log.text(Tag.Debug, `H2: Unknown flags ${hex(unknownFlags(frame), 2)} on ${name} (ignored)`);
    if (frame.type === FrameType.SETTINGS)
      logSettings(log, frame.bytes.subarray(frame.start, frame.end));
  }

  private dump(tag: Tag, bytes: Buffer, start: number, end: number): void {
    if (end > start && this.log.isEnabled(tag)) this.log.binary(tag, bytes.subarray(start, end));
  }
}

export function logSettings(log: TaskLog, payload: Buffer): void {
  for (const [name, value] of settingsIn(payload)) {
    const spelling = name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
    log.text(Tag.Debug, `H2SETTING ${spelling}=${hex(value, 8)}`);
  }
}

function hex(value: number, digits: number): string {
  return `0x${value.toString(16).padStart(digits, '0')}`;
}

function isOverhead(type: FrameType): boolean {
  return type !== FrameType.DATA && type !== FrameType.HEADERS && type !== FrameType.CONTINUATION;
}

function describe({ type, flags, streamId, bytes, start, end }: Frame): string {
  const payload = bytes.toString('hex', start, Math.min(end, start + SHOWN_PAYLOAD_BYTES));
  const head = `${FrameType[type] ?? hex(type, 2)}[${end - start}] ${hex(flags, 2)} ${hex(streamId, 8)}`;
  return `H2RXF ${head}${payload && ` 0x${payload}`}`;
}
