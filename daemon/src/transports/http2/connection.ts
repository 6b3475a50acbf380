import type { ConnectionHandler, SystemError, Timer } from '../../base/host/index.js';
import { Roster } from '../../base/roster.js';
import { type CloseReason, Tag } from '../../facts/telemetry/writer.js';
import { ConnectionError, ErrorCode } from '../../protocols/http2/errors.js';
import { type FrameHandler, FrameReader } from '../../protocols/http2/frame-reader.js';
import { DEFAULT_WINDOW_BYTES, Flag, type Frame, FrameType } from '../../protocols/http2/frames.js';
import { DEFAULT_SETTINGS, encodeSettings, type Settings } from '../../protocols/http2/settings.js';
import { startRequest } from '../../steps/request/receive.js';
import type { LoadedVcls } from '../../transaction/loaded-vcl.js';
import type { Request } from '../../transaction/request/request.js';
import type { SessionProtocol } from '../../transaction/session-protocol.js';
import type { Session } from '../../transaction/session.js';
import { ClosedStreams } from './closed-streams.js';
import { Farewell } from './farewell.js';
import { FrameDispatcher } from './frame-dispatcher.js';
import { FrameLog } from './frame-log.js';
import { FrameWriter } from './frame-writer.js';
import { closeReasonOf, FloodGuard, GuardError, RapidResetGuard } from './guards.js';
import type { StreamFault } from './incoming-body.js';
import { linger } from './linger.js';
import type { OutgoingResponse } from './outgoing-response.js';
import { SendWatch } from './send-watch.js';
import { StreamTable } from './stream-table.js';
import { Stream } from './stream.js';

/** With more than this unsent, nothing is read: each frame read may call for one in answer. */
const MAX_QUEUED_BYTES = 256 * 1024;

/** The life of an HTTP/2 session: its preface, its streams, and each way in which it ends. */
export class Http2Connection implements ConnectionHandler, SessionProtocol, FrameHandler {
  readonly local: Settings;
  readonly writer: FrameWriter;
  readonly rapidReset: RapidResetGuard;
  readonly flood: FloodGuard;
  /** Those that are open or half closed. */
  readonly streams = new StreamTable<Stream>();
  readonly closedStreams = new ClosedStreams();
  readonly farewell = new Farewell(this);
  /** Responses that wait for a window or for the socket, the longest-waiting first. */
  readonly stalled = new Roster<OutgoingResponse>();
  sendWindowBytes = DEFAULT_WINDOW_BYTES;
  highestStreamId = 0;
  /** When a response last ended. Its last bytes may be on their way for a while after. */
  servedAt = -Infinity;

  private readonly reader: FrameReader;
  private readonly dispatcher: FrameDispatcher;
  private readonly frameLog: FrameLog;
  private readonly sendWatch: SendWatch;
  private readonly idleTimer: Timer;
  /** When the bytes that are being read arrived. */
  private readAt = 0;
  private isOver = false;

  constructor(
    readonly session: Session,
    readonly vcls: LoadedVcls,
    public remote: Settings,
    /** The request that asked for the upgrade, until the preface lets it start. */
    private upgraded?: Request,
  ) {
    const { host, parameters } = session.services;
    this.local = {
      ...DEFAULT_SETTINGS,
      headerTableSize: parameters.h2_header_table_size,
      maxConcurrentStreams: parameters.h2_max_concurrent_streams,
      initialWindowSize: parameters.h2_initial_window_size,
      maxFrameSize: parameters.h2_max_frame_size,
      maxHeaderListSize: parameters.http_req_size,
    };
    this.frameLog = new FrameLog(session.log);
    this.sendWatch = new SendWatch(session);
    this.writer = new FrameWriter(session.connection, this.frameLog, () => this.sendWatch.start());
    this.reader = new FrameReader(this.local.maxFrameSize, this);
    this.dispatcher = new FrameDispatcher(this);
    this.rapidReset = new RapidResetGuard(parameters, session.openedAt);
    this.flood = new FloodGuard(session.openedAt);
    this.idleTimer = host.clock.timer(() => this.onIdle());
  }

  /** Every stream waits for a window that the client does not open. */
  get isBankrupt(): boolean {
    return this.streams.all.every(({ response }) => response?.obstacle === 'window');
  }

  start(pending: Buffer): void {
    this.session.protocol = this;
    this.session.connection.setHandler(this);
    this.idleTimer.set(this.timeoutIdle);
    this.onData(pending);
  }

  onData(bytes: Buffer): void {
    const { session, writer } = this;
    this.readAt = session.services.host.clock.now();
    writer.hold();
    try {
      this.reader.push(bytes);
    } catch (error) {
      this.fail(error instanceof ConnectionError ? error : this.internalError(error));
    }
    // A connection that turned out to be HTTP/2 only after a drain began still gets this turn.
    if (session.isDraining) this.drain();
    writer.release();
    if (!this.isOver && session.connection.queuedBytes > MAX_QUEUED_BYTES)
      session.connection.pause();
  }

  onPreface(): void {
    const { session, upgraded } = this;
    session.log.text(Tag.Debug, 'H2: Got pu PRISM');
    this.writer.frame(FrameType.SETTINGS, Flag.NONE, 0, encodeSettings(this.local));
    this.upgraded = undefined;
    if (upgraded) {
      this.highestStreamId = 1;
      const stream = new Stream(this, 1, this.readAt);
      upgraded.moveTo(stream);
      this.streams.add(stream);
      startRequest(upgraded);
    }
    if (session.isOwedAnswer) this.farewell.awaitFirstRequest();
    else if (session.isRefusing) this.drain();
  }

  onFrame(frame: Frame): void {
    this.frameLog.received(frame);
    this.flood.charge(this.readAt);
    this.dispatcher.dispatch(frame, this.readAt);
    // A header block has one `timeout_idle`, however many frames it comes in.
    if (frame.type !== FrameType.CONTINUATION || !this.isInsideBlock) this.checkIdle();
  }

  onEnd(): void {
    const frame = this.reader.isInsideFrame ? 'partial' : 'complete';
    const goaway = Number(this.farewell.isLeaving);
    this.session.log.text(
      Tag.Debug,
      `H2: HTC eof (Unexpected end of input) frame=${frame} goaway=${goaway}`,
    );
    this.sayGoAway();
    this.writer.shut();
    this.session.close(this.upgraded ? 'RX_JUNK' : 'REM_CLOSE');
  }

  onDrain(): void {
    this.writer.isBlocked = false;
    this.sendWatch.stop();
    this.session.connection.resume();
    this.wakeStalled();
  }

  onError(error: SystemError): void {
    this.session.log.text(Tag.Debug, `H2: I/O error (${error.message})`);
    this.session.abort('REM_CLOSE');
  }

  drain(): void {
    if (this.reader.hasSeenPreface) this.farewell.begin();
  }

  closed(): void {
    this.writer.discard();
    this.cleanUp(ErrorCode.NO_ERROR);
  }

  /** The client has said GOAWAY. Unless it gave an error, its open streams finish. */
  clientLeaves(code: ErrorCode): void {
    this.farewell.acceptNoMore();
    if (code !== ErrorCode.NO_ERROR) this.end(code, closeReasonOf(code));
  }

  declareBankrupt(): void {
    this.fail(
      new GuardError(ErrorCode.FLOW_CONTROL_ERROR, 'Every stream is out of window', 'BANKRUPT'),
    );
  }

  /** Resets a stream for what its client did. That cancels work as cheaply as its own reset would. */
  faultStream(stream: Stream, { code, message }: StreamFault): void {
    this.session.log.text(Tag.SessError, `H2: stream ${stream.id}: ${message}`);
    this.rapidReset.charge(stream.openedAt, this.readAt);
    stream.reset(code);
  }

  sendReset(streamId: number, code: ErrorCode): void {
    this.writer.reset(streamId, code);
    this.closedStreams.note('resetByUs', streamId);
  }

  forget(stream: Stream): void {
    this.streams.delete(stream.id);
    this.checkIdle();
  }

  wakeStalled(): void {
    if (this.stalled.size === 0) return;
    this.writer.hold();
    for (const response of this.stalled) response.wake();
    this.writer.release();
  }

  checkIdle(): void {
    if (this.streams.size > 0 || this.isOver) return;
    if (this.farewell.isLeaving && !this.isInsideBlock) this.end(ErrorCode.NO_ERROR, 'REM_CLOSE');
    else this.idleTimer.set(this.timeoutIdle);
  }

  private get isInsideBlock(): boolean {
    return this.dispatcher.headerBlocks.awaitedStreamId !== undefined;
  }

  private get timeoutIdle(): number {
    return this.session.timeoutIdle ?? this.session.services.parameters.timeout_idle;
  }

  private onIdle(): void {
    if (this.streams.size > 0) return;
    const wasIdle = this.reader.hasSeenPreface && !this.isInsideBlock;
    this.end(ErrorCode.NO_ERROR, wasIdle ? 'REM_CLOSE' : this.upgraded ? 'RX_JUNK' : 'RX_TIMEOUT');
  }

  private sayGoAway(code = ErrorCode.NO_ERROR): void {
    if (this.reader.hasSeenPreface) this.farewell.say(code);
  }

  private internalError(cause: unknown): ConnectionError {
    this.session.services.reportFault(cause, this.session);
    return new ConnectionError(ErrorCode.INTERNAL_ERROR, 'Internal error');
  }

  private fail(error: ConnectionError): void {
    this.session.log.text(Tag.SessError, `H2: ${error.message}`);
    this.sayGoAway(error.code);
    this.end(
      error.code,
      error instanceof GuardError ? error.closeReason : closeReasonOf(error.code),
    );
  }

  private end(code: ErrorCode, reason: CloseReason): void {
    if (this.isOver) return;
    this.sayGoAway();
    this.writer.shut();
    this.cleanUp(code);
    // After an error, no response that is still on its way is worth waiting for.
    linger(this.session, reason, code === ErrorCode.NO_ERROR ? this.servedAt : -Infinity);
  }

  private cleanUp(code: ErrorCode): void {
    if (this.isOver) return;
    this.isOver = true;
    const { log, services } = this.session;
    this.reader.stop();
    this.idleTimer.cancel();
    this.farewell.stop();
    this.sendWatch.stop();
    log.text(Tag.Debug, `H2 CLEANUP H2CE_${ErrorCode[code] ?? code}`);
    for (const stream of this.streams.all) stream.abandon();
    if (this.upgraded) {
      this.upgraded.moveTo(new Stream(this, 1, this.readAt));
      this.upgraded.refuse(undefined, 'RX_JUNK');
    }
    this.frameLog.settle(services.counters.main);
  }
}
