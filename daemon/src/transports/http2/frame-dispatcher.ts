import {
  ConnectionError,
  ErrorCode,
  flowControlError,
  frameSizeError,
  protocolError,
} from '../../protocols/http2/errors.js';
import {
  contentOf,
  DEFAULT_WINDOW_BYTES,
  dependsOnItself,
  Flag,
  FrameType,
  MAX_WINDOW_BYTES,
  PRIORITY_BYTES,
  readUint31,
  type Frame,
} from '../../protocols/http2/frames.js';
import { applySettings, SETTING_BYTES } from '../../protocols/http2/settings.js';
import { Tag } from '../../facts/telemetry/writer.js';
import type { Http2Connection } from './connection.js';
import { HeaderBlocks } from './header-blocks.js';

/** Acts on each frame that a client sends (RFC 9113, section 6). Throws `ConnectionError`. */
export class FrameDispatcher {
  readonly headerBlocks: HeaderBlocks;
  /** What the client may still send on the connection as a whole. */
  private receiveWindowBytes = DEFAULT_WINDOW_BYTES;
  /** The preface ends with a SETTINGS frame (RFC 9113, section 3.4). */
  private awaitsSettings = true;

  constructor(private readonly connection: Http2Connection) {
    this.headerBlocks = new HeaderBlocks(connection);
  }

  dispatch(frame: Frame, now: number): void {
    this.checkPlace(frame);
    switch (frame.type) {
      case FrameType.HEADERS:
        return this.headerBlocks.onHeaders(frame, now);
      case FrameType.CONTINUATION:
        return this.headerBlocks.onContinuation(frame, now);
      case FrameType.DATA:
        return this.onData(frame);
      case FrameType.WINDOW_UPDATE:
        return this.onWindowUpdate(frame);
      case FrameType.PRIORITY:
        return this.onPriority(frame);
      case FrameType.RST_STREAM:
        return this.onReset(frame, now);
      case FrameType.SETTINGS:
        return this.onSettings(frame);
      case FrameType.PING:
        return this.onPing(frame);
      case FrameType.GOAWAY:
        return this.onGoAway(frame);
      case FrameType.PUSH_PROMISE:
        throw protocolError('rx push promise');
    }
  }

  /** Whether to follow RFC 9113 where Varnish's own tests demand something else. */
  private get isStrict(): boolean {
    return this.connection.session.services.parameters.http_strict;
  }

  /** Whether a frame of its type may come now, on its stream. */
  private checkPlace({ type, flags, streamId }: Frame): void {
    if (this.awaitsSettings && (type !== FrameType.SETTINGS || flags & Flag.ACK))
      throw protocolError('expected SETTINGS');
    this.awaitsSettings = false;
    const awaited = this.headerBlocks.awaitedStreamId;
    if (awaited !== undefined && (type !== FrameType.CONTINUATION || streamId !== awaited)) {
      throw protocolError(`expected continuation of stream ${awaited}`);
    }
    if (type > FrameType.CONTINUATION || (type === FrameType.WINDOW_UPDATE && streamId === 0))
      return;
    // It may name any stream, also one that only a server could open.
    if (type === FrameType.PRIORITY && streamId !== 0 && this.isStrict) return;
    const isForConnection =
      type === FrameType.SETTINGS || type === FrameType.PING || type === FrameType.GOAWAY;
    if (isForConnection ? streamId !== 0 : streamId % 2 === 0) {
      throw protocolError(`unexpected ${FrameType[type]} frame on stream ${streamId}`);
    }
    const mayBeIdle = type === FrameType.HEADERS || type === FrameType.PRIORITY;
    if (streamId > this.connection.highestStreamId && !mayBeIdle) {
      throw protocolError(`${FrameType[type]} frame on idle stream ${streamId}`);
    }
  }

  private onData(frame: Frame): void {
    const { connection } = this;
    const { bytes, start, end } = contentOf(frame);
    const frameBytes = frame.end - frame.start;
    this.chargeWindow(frameBytes);
    const stream = connection.streams.get(frame.streamId);
    if (!stream) return this.onDataAfterClose(frame.streamId);
    if (end > start) connection.flood.reward();
    const isLast = (frame.flags & Flag.END_STREAM) !== 0;
    const fault = stream.isReceiving
      ? stream.body?.receive(bytes.subarray(start, end), frameBytes, isLast)
      : { code: ErrorCode.STREAM_CLOSED, message: 'DATA after the end of the stream' };
    if (fault) connection.faultStream(stream, fault);
  }

  private onDataAfterClose(streamId: number): void {
    const { connection } = this;
    const closure = connection.closedStreams.closureOf(streamId);
    if (closure === 'resetByUs') return;
    if (closure === 'resetByClient') return connection.sendReset(streamId, ErrorCode.STREAM_CLOSED);
    const code = this.isStrict ? ErrorCode.STREAM_CLOSED : ErrorCode.PROTOCOL_ERROR;
    throw new ConnectionError(code, `DATA frame on closed stream ${streamId}`);
  }

  /** Streams have their own buffers, so the connection's window is credited on receipt. */
  private chargeWindow(frameBytes: number): void {
    const { writer, local, session } = this.connection;
    const { h2_rx_window_low_water, h2_rx_window_increment } = session.services.parameters;
    this.receiveWindowBytes -= frameBytes;
    // Varnish counts from h2_initial_window_size, and its low-water mark is meant on that scale.
    // Clients count from the protocol's default, so that must not run dry either.
    const nominalBytes = this.receiveWindowBytes + local.initialWindowSize - DEFAULT_WINDOW_BYTES;
    if (nominalBytes < 0) throw flowControlError('Exceeded connection receive window');
    const isLow =
      nominalBytes < h2_rx_window_low_water || this.receiveWindowBytes < DEFAULT_WINDOW_BYTES / 2;
    if (!isLow) return;
    const wantedBytes = Math.max(h2_rx_window_increment, frameBytes);
    const incrementBytes = Math.min(wantedBytes, MAX_WINDOW_BYTES - this.receiveWindowBytes);
    this.receiveWindowBytes += incrementBytes;
    writer.windowUpdate(0, incrementBytes);
  }

  private onWindowUpdate(frame: Frame): void {
    const { connection } = this;
    requireSize(frame, 4);
    const incrementBytes = readUint31(frame.bytes, frame.start);
    const stream = connection.streams.get(frame.streamId);
    const holder = frame.streamId === 0 ? connection : stream;
    if (!holder) return;
    holder.sendWindowBytes += incrementBytes;
    if (incrementBytes === 0 || holder.sendWindowBytes > MAX_WINDOW_BYTES) {
      const code = incrementBytes === 0 ? ErrorCode.PROTOCOL_ERROR : ErrorCode.FLOW_CONTROL_ERROR;
      const message = `Illegal window increment (${incrementBytes})`;
      if (!stream) throw new ConnectionError(code, message);
      connection.faultStream(stream, { code, message });
    } else if (!stream) {
      connection.wakeStalled();
    } else if (stream.response?.obstacle) {
      stream.response.wake();
    }
  }

  /** Priorities are deprecated, so these frames are only checked. */
  private onPriority(frame: Frame): void {
    requireSize(frame, PRIORITY_BYTES);
    if (dependsOnItself(frame)) throw protocolError(`stream ${frame.streamId} depends on itself`);
  }

  private onReset(frame: Frame, now: number): void {
    requireSize(frame, 4);
    this.connection.closedStreams.note('resetByClient', frame.streamId);
    const stream = this.connection.streams.get(frame.streamId);
    if (!stream) return;
    this.connection.rapidReset.charge(stream.openedAt, now);
    stream.abandon();
  }

  private onSettings(frame: Frame): void {
    if (frame.flags & Flag.ACK) return requireSize(frame, 0);
    const { connection } = this;
    if (this.isStrict && (frame.end - frame.start) % SETTING_BYTES !== 0)
      throw frameSizeError('SETTINGS of a wrong length');
    const before = connection.remote;
    const smallestFrameBytes = connection.session.services.parameters.debug.h2_nocheck
      ? 1
      : undefined;
    const after = applySettings(
      before,
      frame.bytes.subarray(frame.start, frame.end),
      smallestFrameBytes,
    );
    connection.remote = after;
    if (after.headerTableSize < before.headerTableSize) connection.writer.owesTableUpdate = true;
    for (const stream of connection.streams.all) {
      stream.sendWindowBytes += after.initialWindowSize - before.initialWindowSize;
      if (stream.sendWindowBytes > MAX_WINDOW_BYTES) {
        throw flowControlError(`INITIAL_WINDOW_SIZE overflows the window of stream ${stream.id}`);
      }
    }
    connection.writer.frame(FrameType.SETTINGS, Flag.ACK, 0);
    connection.wakeStalled();
  }

  private onPing(frame: Frame): void {
    requireSize(frame, 8);
    const { writer, farewell } = this.connection;
    if (!(frame.flags & Flag.ACK))
      writer.frame(FrameType.PING, Flag.ACK, 0, frame.bytes.subarray(frame.start, frame.end));
    else if (farewell.hasPinged) farewell.onPingAnswer();
    else if (!this.isStrict) throw protocolError('rx ping ack, and we sent no ping');
  }

  private onGoAway({ bytes, start, end }: Frame): void {
    if (end - start < 8) throw frameSizeError('GOAWAY is too short');
    const code: ErrorCode = bytes.readUInt32BE(start + 4);
    const tag = code === ErrorCode.NO_ERROR ? Tag.Debug : Tag.SessError;
    this.connection.session.log.text(tag, `H2: rx GOAWAY ${ErrorCode[code] ?? code}`);
    this.connection.clientLeaves(code);
  }
}

function requireSize({ type, start, end }: Frame, payloadBytes: number): void {
  if (end - start !== payloadBytes) {
    throw frameSizeError(`${FrameType[type]} frame of ${end - start} bytes, not ${payloadBytes}`);
  }
}
