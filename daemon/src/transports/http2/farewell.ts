import type { Timer } from '../../base/host/index.js';
import { ErrorCode } from '../../protocols/http2/errors.js';
import { Flag, FrameType, HIGHEST_STREAM_ID } from '../../protocols/http2/frames.js';
import type { Session } from '../../transaction/session.js';
import { FIRST_REQUEST_SECONDS } from '../../transaction/workload/retirement.js';
import type { FrameWriter } from './frame-writer.js';

/**
 * How long after the end of a response the first of two GOAWAYs waits. A client that read both at
 * once would have queued its next request in between, and could then not send it.
 */
const LULL_SECONDS = 0.1;
/** From this stream on, a client is taken to send one request after another. */
const STEADY_USE_STREAM_ID = 31;
/** How long a client has to answer a PING. */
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

/** What a farewell uses of its connection. */
interface Leaving {
  readonly session: Session;
  readonly writer: FrameWriter;
  readonly highestStreamId: number;
  readonly servedAt: number;
  wakeStalled(): void;
  checkIdle(): void;
}

/** Says GOAWAY on one connection: at once, or in the two steps of RFC 9113, section 6.8. */
export class Farewell {
  /** Finite once either side has said a final GOAWAY. Later streams are refused. */
  lastAcceptedId = Infinity;
  stage: Stage = 'serving';
  hasPinged = false;
  private unansweredPings = 0;
  private timer: Timer | undefined = undefined;

  constructor(private readonly connection: Leaving) {}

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
    const quietSeconds = Math.max(0, session.services.host.clock.now() - servedAt);
    if (highestStreamId >= STEADY_USE_STREAM_ID) {
      // It may be behind in its reading, so its lull counts from when it shows that it has caught up.
      this.lull(PING_ANSWER_SECONDS);
      this.ping();
    } else if (quietSeconds < LULL_SECONDS) {
      this.lull(LULL_SECONDS - quietSeconds);
    } else {
      this.warn();
    }
  }

  /** The client has read all that came before, and all that it sent until then has arrived. */
  onPingAnswer(): void {
    if (this.unansweredPings === 0 || --this.unansweredPings > 0) return;
    if (this.stage === 'lull') this.lull(LULL_SECONDS);
    else if (this.stage === 'warned') this.conclude();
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

  private lull(seconds: number): void {
    this.enter('lull', seconds, () => this.warn());
  }

  private ping(): void {
    this.hasPinged = true;
    this.unansweredPings++;
    this.connection.writer.frame(FrameType.PING, Flag.NONE, 0, PING_PAYLOAD);
  }

  private warn(): void {
    const { writer } = this.connection;
    this.enter('warned', PING_ANSWER_SECONDS, () => this.conclude());
    writer.hold();
    writer.goAway(HIGHEST_STREAM_ID, ErrorCode.NO_ERROR);
    this.ping();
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
    this.timer = this.connection.session.services.host.clock.after(seconds, expired);
  }
}
