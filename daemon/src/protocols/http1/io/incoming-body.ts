import type { Clock, Timer } from '../../../base/host/index.js';
import {
  BodyFailure,
  END,
  WAIT,
  type BodyRead,
  type BodyReader,
  type BodySource,
} from '../../http/body.js';
import { checkFirstChunk, ChunkedDecoder } from '../chunked.js';
import type { Framing } from '../framing.js';
import { type BodyPatience, TOO_SLOW } from '../../http/body-patience.js';
import type { Inbound } from './inbound.js';

/** What a blocking read says when it times out, and so what operators search the log for. */
const TIMED_OUT = 'Resource temporarily unavailable';

export interface IncomingBodyOptions {
  /** The longest that the peer may leave a reader waiting. */
  readonly timeoutSeconds: number;
  /** The most that one read returns. */
  readonly pieceBytes: number;
  /** For a client's body. */
  readonly patience?: BodyPatience;
}

/** The body of an HTTP/1 message, from a client or a backend, without its framing. */
export class IncomingBody implements BodySource {
  receivedBytes = 0;
  isComplete = false;

  private readonly decoder: ChunkedDecoder | undefined;
  private timer: Timer | undefined = undefined;
  private failure: BodyFailure | undefined = undefined;
  private isClosed = false;
  /** The timer is set for the least rate, and not for the timeout. */
  private isLagging = false;

  constructor(
    private readonly inbound: Inbound,
    private readonly framing: Framing,
    private readonly clock: Clock,
    private readonly options: IncomingBodyOptions,
  ) {
    const isRequest = options.patience !== undefined;
    this.decoder = framing.kind === 'chunked' ? new ChunkedDecoder(isRequest) : undefined;
  }

  read(reader: BodyReader): BodyRead {
    if (this.failure) return this.failure;
    if (this.isComplete) return END;
    this.timer?.cancel();
    this.inbound.queue.recycle();
    const arrived = this.readArrived();
    const read = arrived === WAIT && this.inbound.hasEnded ? this.atEndOfInput() : arrived;
    if (read === WAIT) this.wait(reader);
    else if (read === END) this.isComplete = true;
    else if (read instanceof BodyFailure) this.failure = read;
    else this.count(read.length);
    // Whoever wanted all of a known length need not come back to learn that it was all.
    if (this.framing.kind === 'length' && this.receivedBytes === this.framing.sizeBytes)
      this.isComplete = true;
    return read;
  }

  foreseeFailure(): BodyFailure | undefined {
    return this.decoder && checkFirstChunk(this.inbound.queue);
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.timer?.cancel();
    this.inbound.reader = undefined;
  }

  private count(bytes: number): void {
    this.receivedBytes += bytes;
    this.options.patience?.received(bytes);
  }

  private readArrived(): BodyRead {
    const { queue } = this.inbound;
    const { pieceBytes } = this.options;
    if (this.decoder) return this.decoder.decode(queue, pieceBytes);
    if (queue.length === 0) return WAIT;
    const leftBytes =
      this.framing.kind === 'length' ? this.framing.sizeBytes - this.receivedBytes : Infinity;
    return queue.take(Math.min(leftBytes, pieceBytes));
  }

  private atEndOfInput(): BodyRead {
    return this.framing.kind === 'eof' && !this.inbound.error
      ? END
      : this.truncation(this.inbound.error?.message);
  }

  private truncation(cause: string | undefined): BodyFailure {
    const unchunked =
      this.framing.kind === 'eof' ? 'eof socket fail' : 'straight insufficient bytes';
    return new BodyFailure(this.decoder?.truncation ?? unchunked, undefined, cause);
  }

  private wait(reader: BodyReader): void {
    this.inbound.reader = reader;
    this.inbound.resume();
    this.timer ??= this.clock.timer(() => {
      const waiting = this.inbound.reader;
      this.inbound.reader = undefined;
      this.failure = this.isLagging ? new BodyFailure(TOO_SLOW) : this.truncation(TIMED_OUT);
      waiting?.wake();
    });
    const { timeoutSeconds, patience } = this.options;
    const leftSeconds = patience?.wait() ?? Infinity;
    this.isLagging = leftSeconds < timeoutSeconds;
    this.timer.set(Math.min(timeoutSeconds, leftSeconds));
  }
}
