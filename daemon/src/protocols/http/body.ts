/** Nothing to read yet: the reader will be woken. */
export const WAIT = Symbol('wait');
/** The body is complete. */
export const END = Symbol('end');

/** The body will never be complete. */
export class BodyFailure {
  constructor(
    readonly reason: string,
    /** Why a client's connection closes when this cuts its response short, if that has a name. */
    readonly closeReason?: 'RANGE_SHORT',
    /** What the system said, which is logged ahead of the reason. */
    readonly cause?: string,
  ) {}
}

export type BodyRead = Buffer | typeof WAIT | typeof END | BodyFailure;

export interface BodyReader {
  /** A read may now make progress. Never called from inside `read` or after `close`. */
  wake(): void;
}

/**
 * A message body, pulled by its consumer, so that backpressure needs no code of its own: a filter
 * is a source that reads another, and a slow client simply reads less often.
 */
export interface BodySource {
  /** A buffer is never empty, and is valid until the next `read` or `close`. */
  read(reader: BodyReader): BodyRead;
  /** Before the first `read`: the failure that it will give, if that is plain already. */
  foreseeFailure?(): BodyFailure | undefined;
  /** The consumer calls this exactly once, however far it has read. */
  close(): void;
}

/** A body that is already in memory. */
export class BufferedBody implements BodySource {
  private next = 0;

  constructor(private readonly parts: readonly Buffer[]) {}

  read(): BodyRead {
    while (this.next < this.parts.length) {
      const part = this.parts[this.next++];
      if (part.length > 0) return part;
    }
    return END;
  }

  close(): void {}
}
