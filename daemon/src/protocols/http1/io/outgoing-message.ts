import type { Clock, Connection } from '../../../base/host/index.js';
import { BodyFailure, END, WAIT, type BodyReader, type BodySource } from '../../http/body.js';
import { chunkHeader, LAST_CHUNK } from '../chunked.js';

/** `broken` is the connection's failure; a `BodyFailure` is the source's. */
export type SendOutcome = 'sent' | 'broken' | BodyFailure;

export interface SendEvents {
  /** Asked before each write but the first. Whoever says no has broken the connection. */
  mayWrite?(): boolean;
  /** The peer takes nothing more for now. */
  stalled(): void;
  /** It has taken all that was queued. */
  progressed(): void;
  /** Called once, unless the message is cancelled. The source has been closed. */
  done(outcome: SendOutcome): void;
}

/** After this much, other connections get their turn, however fast this peer reads. */
const TURN_BYTES = 1024 * 1024;

/** Writes the head and body of one HTTP/1 message, no faster than the peer reads them. */
export class OutgoingMessage implements BodyReader {
  headBytes = 0;
  bodyBytes = 0;
  private framingBytes = 0;
  /** The head, until it can leave with the first of the body. */
  private head = '';
  private source: BodySource | undefined = undefined;
  private isChunked = false;
  private isBlocked = false;
  /** How it will end once the queue has drained. */
  private outcome: SendOutcome | undefined = undefined;
  private isDone = false;

  constructor(
    private readonly connection: Connection,
    private readonly clock: Clock,
    private readonly events: SendEvents,
  ) {}

  /** The body as it is on the wire, with the framing of its chunks. */
  get framedBodyBytes(): number {
    return this.bodyBytes + this.framingBytes;
  }

  send(head: string, source: BodySource | undefined, isChunked: boolean): void {
    this.head = head;
    this.headBytes = head.length;
    this.source = source;
    this.isChunked = isChunked;
    this.wake();
    // A body that is on its way often comes in this same turn, and then one write does for both.
    if (this.head !== '') this.clock.defer(() => this.flushHead());
  }

  /** In place of `send`, for a message that was written whole and is still queued. */
  awaitDrain(): void {
    this.outcome = 'sent';
    this.isBlocked = true;
    this.events.stalled();
  }

  wake(): void {
    const turnEndBytes = this.bodyBytes + TURN_BYTES;
    while (!this.isDone && !this.isBlocked) {
      if (this.outcome) return this.finish(this.outcome);
      if (this.bodyBytes >= turnEndBytes) return this.clock.defer(() => this.wake());
      const read = this.source ? this.source.read(this) : END;
      if (read === WAIT) return;
      const followsHead = this.head === '' && (read !== END || this.isChunked);
      if (followsHead && this.events.mayWrite?.() === false) return;
      if (read === END || read instanceof BodyFailure) {
        this.outcome = read === END ? 'sent' : read;
        // Without the last chunk, the peer can tell that the body is incomplete.
        const tail = this.head + (read === END && this.isChunked ? this.frame(LAST_CHUNK) : '');
        if (tail !== '') this.write(tail);
      } else {
        this.writePiece(read);
      }
    }
  }

  drained(): void {
    this.isBlocked = false;
    this.events.progressed();
    this.wake();
  }

  broken(): void {
    if (!this.isDone) this.finish('broken');
  }

  cancel(): void {
    if (this.isDone) return;
    this.isDone = true;
    this.source?.close();
  }

  private flushHead(): void {
    if (this.head !== '' && !this.isDone) this.write(this.head);
  }

  private writePiece(bytes: Buffer): void {
    this.bodyBytes += bytes.length;
    if (this.isChunked)
      this.write([this.head + this.frame(chunkHeader(bytes.length)), bytes, this.frame('\r\n')]);
    else this.write(this.head === '' ? bytes : [this.head, bytes]);
  }

  private frame(text: string): string {
    this.framingBytes += text.length;
    return text;
  }

  private write(data: Buffer | string | (Buffer | string)[]): void {
    this.head = '';
    this.isBlocked = !this.connection.write(data);
    if (this.isBlocked) this.events.stalled();
  }

  private finish(outcome: SendOutcome): void {
    this.cancel();
    this.events.done(outcome);
  }
}
