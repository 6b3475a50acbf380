/** How a stream came to be closed, which decides what a late frame on it means (RFC 9113, 5.1). */
export type Closure =
  /** Frames that the client sent before it saw our reset may still arrive. */
  | 'resetByUs'
  | 'resetByClient'
  /** The client opened a higher one without ever using this. */
  | 'skipped'
  /** Both sides have sent END_STREAM. */
  | 'ended';

interface Span {
  readonly firstId: number;
  readonly lastId: number;
  readonly closure: Closure;
}

const REMEMBERED_CLOSURES = 256;

/** Remembers the latest streams that did not end in the ordinary way. Those that do cost nothing. */
export class ClosedStreams {
  private readonly spans: Span[] = [];
  private highestForgottenId = 0;

  note(closure: Exclude<Closure, 'ended'>, firstId: number, lastId = firstId): void {
    if (this.spans.push({ firstId, lastId, closure }) <= REMEMBERED_CLOSURES) return;
    const [oldest] = this.spans.splice(0, 1);
    this.highestForgottenId = Math.max(this.highestForgottenId, oldest.lastId);
  }

  /** For a stream that is neither idle nor open. One that may be forgotten is not held against the client. */
  closureOf(id: number): Closure {
    const span = this.spans.findLast(({ firstId, lastId }) => firstId <= id && id <= lastId);
    return span?.closure ?? (id <= this.highestForgottenId ? 'resetByUs' : 'ended');
  }
}
