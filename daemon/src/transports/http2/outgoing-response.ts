import type { Timer } from '../../base/host/index.js';
import {
  BodyFailure,
  END,
  WAIT,
  type BodyReader,
  type BodySource,
} from '../../protocols/http/body.js';
import { ErrorCode } from '../../protocols/http2/errors.js';
import { Flag, FrameType } from '../../protocols/http2/frames.js';
import { Tag } from '../../facts/telemetry/writer.js';
import type { Request } from '../../transaction/request/request.js';
import type { Entry } from '../../base/roster.js';
import type { Stream } from './stream.js';

/** After this much, other streams and connections get a turn. */
const TURN_BYTES = 256 * 1024;
/** Larger frames would only make other streams wait longer. */
const LARGEST_DATA_BYTES = 64 * 1024;

type Obstacle = 'window' | 'socket';

/** Sends one response as fast as the windows and the socket allow, and bounds how long that takes. */
export class OutgoingResponse implements BodyReader {
  /** What it waits for, if that is the client. */
  obstacle: Obstacle | undefined = undefined;

  private head: string | undefined;
  private readonly source: BodySource | undefined;
  /** Read, and not yet sent. */
  private pending: Buffer | undefined;
  private timer: Timer | undefined = undefined;
  private stallEntry: Entry<OutgoingResponse> | undefined = undefined;
  private readonly startedAt: number;
  private isPumping = false;
  private isOver = false;

  constructor(
    private readonly stream: Stream,
    private readonly request: Request,
    head: string,
    body: BodySource | Buffer | undefined,
  ) {
    this.head = head;
    this.startedAt = request.previousAt;
    this.pending = Buffer.isBuffer(body) ? body : undefined;
    this.source = Buffer.isBuffer(body) ? undefined : body;
  }

  /** Sends whatever it can now. */
  wake(): void {
    if (this.isOver || this.isPumping) return;
    const { writer } = this.stream.connection;
    writer.hold();
    try {
      this.isPumping = true;
      const outcome = this.pump();
      this.isPumping = false;
      if (outcome instanceof BodyFailure) this.stream.reset(ErrorCode.INTERNAL_ERROR);
      else if (outcome === END || this.stream.isAbandoned) this.finish();
      else if (outcome !== WAIT) this.stall(outcome);
    } finally {
      // A fault in one request's filters must not silence the other streams.
      this.isPumping = false;
      writer.release();
    }
  }

  /** Also for a stream that has been reset. */
  finish(): void {
    // A source may not be closed inside its own read, so `wake` comes back to this.
    if (this.isOver || this.isPumping) return;
    this.isOver = true;
    this.proceed();
    this.source?.close();
    this.request.delivered();
  }

  private pump(): Obstacle | typeof WAIT | typeof END | BodyFailure {
    const { stream, request } = this;
    const { writer, session, farewell } = stream.connection;
    if (farewell.stage === 'lull') return 'socket';
    if (this.head !== undefined) {
      if (writer.isBlocked) return 'socket';
      const hasBody = this.pending !== undefined || this.source !== undefined;
      stream.sendHead(request, this.head, !hasBody);
      this.head = undefined;
      this.proceed();
      if (!hasBody) return END;
    }
    const turnEndsAt = request.bytes.sentBody + TURN_BYTES;
    while (request.bytes.sentBody < turnEndsAt && !stream.isAbandoned) {
      const read = this.pending ?? this.source?.read(this) ?? END;
      if (read === END) stream.sendEnd();
      if (!Buffer.isBuffer(read)) return read;
      this.pending = read;
      const obstacle = this.sendData(read);
      if (obstacle) return obstacle;
    }
    session.services.host.clock.defer(() => this.wake());
    return WAIT;
  }

  private sendData(bytes: Buffer): Obstacle | undefined {
    const { stream } = this;
    const { connection } = stream;
    const windowBytes = Math.min(stream.sendWindowBytes, connection.sendWindowBytes);
    if (windowBytes <= 0) return 'window';
    if (connection.writer.isBlocked) return 'socket';
    const frameBytes = Math.min(connection.remote.maxFrameSize, LARGEST_DATA_BYTES);
    const count = Math.min(bytes.length, windowBytes, frameBytes);
    const isAll = count === bytes.length;
    connection.writer.frame(
      FrameType.DATA,
      Flag.NONE,
      stream.id,
      isAll ? bytes : bytes.subarray(0, count),
    );
    this.pending = isAll ? undefined : bytes.subarray(count);
    stream.sendWindowBytes -= count;
    connection.sendWindowBytes -= count;
    connection.flood.reward();
    this.request.bytes.sentBody += count;
    this.proceed();
    return undefined;
  }

  private proceed(): void {
    if (this.obstacle === undefined) return;
    this.obstacle = undefined;
    this.timer?.cancel();
    if (this.stallEntry) this.stream.connection.stalled.remove(this.stallEntry);
    this.stallEntry = undefined;
  }

  private stall(obstacle: Obstacle): void {
    // Being woken for nothing must not buy the client more time.
    if (obstacle === this.obstacle) return;
    this.obstacle = obstacle;
    const { connection } = this.stream;
    const { host, parameters } = connection.session.services;
    this.stallEntry ??= connection.stalled.add(this);
    const totalSeconds = connection.session.sendTimeout ?? parameters.send_timeout;
    const leftSeconds = Math.max(0, this.startedAt + totalSeconds - host.clock.now());
    const windowSeconds =
      obstacle === 'window' ? parameters.h2_window_timeout || Infinity : Infinity;
    const limit = windowSeconds < leftSeconds ? 'h2_window_timeout' : 'send_timeout';
    this.timer?.cancel();
    this.timer = host.clock.after(Math.min(windowSeconds, leftSeconds), () => this.giveUp(limit));
  }

  private giveUp(limit: 'h2_window_timeout' | 'send_timeout'): void {
    const { stream } = this;
    const { connection } = stream;
    connection.session.log.text(Tag.Debug, `H2: stream ${stream.id}: Hit ${limit}`);
    if (limit === 'h2_window_timeout' && connection.isBankrupt) connection.declareBankrupt();
    else stream.reset(ErrorCode.CANCEL);
  }
}
