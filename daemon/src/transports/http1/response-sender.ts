import type { Timer } from '../../base/host/index.js';
import { BodyFailure, BufferedBody, type BodySource } from '../../protocols/http/body.js';
import { Tag } from '../../facts/telemetry/writer.js';
import type { Request } from '../../transaction/request/request.js';
import {
  OutgoingMessage,
  type SendEvents,
  type SendOutcome,
} from '../../protocols/http1/io/outgoing-message.js';

/** A body in memory goes out in pieces of this size, which is the most that a slow client holds. */
export const PIECE_BYTES = 256 * 1024;

function inPieces(body: Buffer): BodySource {
  const count = Math.ceil(body.length / PIECE_BYTES);
  const piece = (index: number): Buffer =>
    body.subarray(index * PIECE_BYTES, (index + 1) * PIECE_BYTES);
  return new BufferedBody(Array.from({ length: count }, (_, index) => piece(index)));
}

/** A response that takes more than one write, and the two timeouts that bound it. */
export class ResponseSender implements SendEvents {
  readonly message: OutgoingMessage;

  private timer: Timer | undefined = undefined;
  private readonly deadlineAt: number;
  private queuedBytesAtLastLook = 0;

  constructor(private readonly request: Request) {
    const { session, services } = request;
    this.message = new OutgoingMessage(session.connection, services.host.clock, this);
    this.deadlineAt =
      request.previousAt + (session.sendTimeout ?? services.parameters.send_timeout);
  }

  send(head: string, body: BodySource | Buffer | undefined, isChunked: boolean): void {
    this.message.send(head, Buffer.isBuffer(body) ? inPieces(body) : body, isChunked);
  }

  mayWrite(): boolean {
    const { isLate } = this;
    if (isLate) this.giveUp('total');
    return !isLate;
  }

  stalled(): void {
    const { session, services } = this.request;
    const idleSeconds = session.idleSendTimeout ?? services.parameters.idle_send_timeout;
    this.queuedBytesAtLastLook = session.connection.queuedBytes;
    this.timer ??= services.host.clock.timer(() => this.look());
    this.timer.set(
      Math.max(0.001, Math.min(idleSeconds, this.deadlineAt - services.host.clock.now())),
    );
  }

  progressed(): void {
    this.timer?.cancel();
    if (this.isLate) this.giveUp('total');
  }

  done(outcome: SendOutcome): void {
    const { request, message } = this;
    this.timer?.cancel();
    request.bytes.sentHead += message.headBytes;
    request.bytes.sentBody += message.bodyBytes;
    if (outcome instanceof BodyFailure) request.closeInsteadFor(outcome.closeReason ?? 'TX_ERROR');
    request.delivered();
  }

  private get isLate(): boolean {
    return this.request.services.host.clock.now() >= this.deadlineAt;
  }

  private look(): void {
    const { queuedBytes } = this.request.session.connection;
    if (this.isLate) this.giveUp('total');
    else if (queuedBytes >= this.queuedBytesAtLastLook) this.giveUp('idle');
    else this.stalled();
  }

  private giveUp(which: 'idle' | 'total'): void {
    const { log, session } = this.request;
    const totalBytes = this.message.headBytes + this.message.bodyBytes;
    const writtenBytes = Math.max(0, totalBytes - session.connection.queuedBytes);
    log.text(
      Tag.Debug,
      `Hit ${which} send timeout, wrote = ${writtenBytes}/${totalBytes}; not retrying`,
    );
    session.abort('TX_ERROR');
  }
}
