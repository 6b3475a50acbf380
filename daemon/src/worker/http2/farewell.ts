import type { Timer } from '../../host/index.js';
import { ErrorCode } from '../../http2/errors.js';
import { Flag, FrameType, HIGHEST_STREAM_ID } from '../../http2/frames.js';
import { FIRST_REQUEST_SECONDS } from '../retirement.js';
import type { Http2Connection } from './connection.js';

/**
 * How long after the end of a response the first of two GOAWAYs waits. A client that read both at
 * once would have queued its next request in between, and could then not send it.
 */
const LULL_SECONDS = 0.1;
/** How long a client has to answer the PING that follows the first GOAWAY. */
const PING_ANSWER_SECONDS = 2;
const PING_PAYLOAD = 'draining';

type Stage =
  | 'serving'
  /** It began to speak HTTP/2 during a drain, and may first make one request. */
  | 'awaitingRequest'
  /** Responses are kept back until the first GOAWAY has gone out. */
  | 'lull'
  /** The client knows that it must open no more streams. Those on their way are still accepted. */
  | 'warned'
  | 'said';

/** Says GOAWAY on one connection: at once, or in the two steps of RFC 9113, section 6.8. */
export class Farewell {
  /** Finite once either side has said a final GOAWAY. Later streams are refused. */
  lastAcceptedId = Infinity;
  stage: Stage = 'serving';
  hasPinged = false;
  private timer: Timer | undefined = undefined;

  constructor(private readonly connection: Http2Connection) {}

  get isLeaving(): boolean {
    return this.lastAcceptedId !== Infinity;
  }

  awaitFirstRequest(): void {
    this.enter('awaitingRequest', FIRST_REQUEST_SECONDS, () => this.conclude());
  }

  /** The session is draining. It may be called again at any time. */
  begin(): void {
    const { session, highestStreamId, servedAt } = this.connection;
    if (this.stage === 'said') return;
    if (this.stage === 'awaitingRequest' && highestStreamId === 0) return;
    if (!session.takesRequestsInFlight) return this.conclude();
    if (this.stage === 'lull' || this.stage === 'warned') return;
    const lullSeconds = servedAt + LULL_SECONDS - session.worker.host.clock.now();
    if (lullSeconds > 0) this.enter('lull', Math.min(lullSeconds, LULL_SECONDS), () => this.warn());
    else this.warn();
  }

  /** Every stream that the client opened before it saw the warning has now arrived. */
  onPingAnswer(): void {
    if (this.stage === 'warned') this.conclude();
  }

  acceptNoMore(): void {
    this.lastAcceptedId = Math.min(this.lastAcceptedId, this.connection.highestStreamId);
  }

  /** The final GOAWAY. Only an error is worth another. */
  say(code: ErrorCode): void {
    if (this.stage === 'said' && code === ErrorCode.NO_ERROR) return;
    this.stop();
    this.acceptNoMore();
    this.connection.writer.goAway(this.lastAcceptedId, code);
  }

  stop(): void {
    this.stage = 'said';
    this.timer?.cancel();
  }

  private warn(): void {
    const { writer } = this.connection;
    this.enter('warned', PING_ANSWER_SECONDS, () => this.conclude());
    this.hasPinged = true;
    writer.hold();
    writer.goAway(HIGHEST_STREAM_ID, ErrorCode.NO_ERROR);
    writer.frame(FrameType.PING, Flag.NONE, 0, PING_PAYLOAD);
    writer.release();
    this.connection.wakeStalled();
  }

  private conclude(): void {
    this.say(ErrorCode.NO_ERROR);
    this.connection.wakeStalled();
    this.connection.checkIdle();
  }

  private enter(stage: Stage, seconds: number, expired: () => void): void {
    this.stage = stage;
    this.timer?.cancel();
    this.timer = this.connection.session.worker.host.clock.after(seconds, expired);
  }
}
