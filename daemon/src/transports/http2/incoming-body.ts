import type { Timer } from '../../base/host/index.js';
import { BodyPatience, TOO_SLOW } from '../../protocols/http/body-patience.js';
import {
  BodyFailure,
  type BodyRead,
  type BodyReader,
  type BodySource,
  END,
  WAIT,
} from '../../protocols/http/body.js';
import { ByteQueue } from '../../protocols/http1/byte-queue.js';
import { ErrorCode } from '../../protocols/http2/errors.js';
import { StoredBody } from '../../services/storage/index.js';
import type { Session } from '../../transaction/session.js';
import type { FrameWriter } from './frame-writer.js';

/** Why a stream is reset. The connection goes on. */
export interface StreamFault {
  readonly code: ErrorCode;
  readonly message: string;
}

/**
 * A request body on its way from DATA frames to its reader. The stream's window never exceeds the
 * room in its buffer, so a body that nobody reads holds up no other stream.
 */
export class IncomingBody implements BodySource {
  isComplete = false;

  private readonly queue = new ByteQueue();
  private readonly patience: BodyPatience;
  private windowBytes: number;
  private receivedBytes = 0;
  /** What `h2_rxbuf_storage` has been charged, from the first byte on. */
  private capacityBytes = 0;
  private reservation: StoredBody | undefined = undefined;
  private failure: BodyFailure | undefined = undefined;
  private reader: BodyReader | undefined = undefined;
  private timer: Timer | undefined = undefined;
  /** The timer is set for the least rate, and not for the timeout. */
  private isLagging = false;

  constructor(
    private readonly session: Session,
    private readonly writer: FrameWriter,
    private readonly streamId: number,
    /** -1 if it is not known. */
    private readonly expectedBytes: number,
    private readonly initialWindowBytes: number,
  ) {
    this.windowBytes = initialWindowBytes;
    const { host, parameters } = session.services;
    this.patience = new BodyPatience(host.clock, parameters);
  }

  /** `frameBytes` includes the padding, which counts against the window. */
  receive(content: Buffer, frameBytes: number, isLast: boolean): StreamFault | undefined {
    this.receivedBytes += content.length;
    const { receivedBytes, expectedBytes } = this;
    if (
      expectedBytes >= 0 &&
      (isLast ? receivedBytes !== expectedBytes : receivedBytes > expectedBytes)
    ) {
      return {
        code: ErrorCode.PROTOCOL_ERROR,
        message: 'Received data and Content-Length mismatch',
      };
    }
    this.windowBytes -= frameBytes;
    if (this.windowBytes < 0) {
      return { code: ErrorCode.FLOW_CONTROL_ERROR, message: 'Exceeded stream receive window' };
    }
    this.isComplete = isLast;
    if (this.failure) return undefined;
    if (content.length > 0) {
      if (!this.reservation && !this.reserve(isLast ? content.length : Infinity)) {
        return {
          code: ErrorCode.INTERNAL_ERROR,
          message: 'Failed to allocate request body buffer',
        };
      }
      this.queue.append(content);
      this.patience.received(content.length);
    }
    if (this.queue.length > 0 || isLast) this.wakeReader();
    // Padding has used the window up, and no read will come to open it again.
    else if (this.windowBytes === 0) this.openWindow();
    return undefined;
  }

  read(reader: BodyReader): BodyRead {
    if (this.failure) return this.failure;
    this.queue.recycle();
    if (this.queue.length > 0) {
      const bytes = this.queue.take(Infinity);
      this.openWindow();
      return bytes;
    }
    if (this.isComplete) return END;
    this.reader = reader;
    const { services, timeoutIdle } = this.session;
    this.timer ??= services.host.clock.timer(() =>
      this.fail(this.isLagging ? TOO_SLOW : 'Timed out waiting for the request body'),
    );
    const timeoutSeconds = timeoutIdle ?? services.parameters.timeout_idle;
    const leftSeconds = this.patience.wait();
    this.isLagging = leftSeconds < timeoutSeconds;
    this.timer.set(Math.min(timeoutSeconds, leftSeconds));
    return WAIT;
  }

  /** A body that has arrived whole stays readable. */
  fail(reason: string): void {
    if (this.isComplete) return;
    this.failure ??= new BodyFailure(reason);
    this.wakeReader();
  }

  close(): void {
    this.failure ??= new BodyFailure('The request is over');
    this.reader = undefined;
    this.timer?.cancel();
    this.reservation?.free();
  }

  private reserve(knownBytes: number): boolean {
    const { services, log } = this.session;
    const store =
      services.stores.find(services.parameters.h2_rxbuf_storage) ?? services.stores.transient;
    const bodyBytes = this.expectedBytes >= 0 ? this.expectedBytes : knownBytes;
    this.capacityBytes = Math.min(this.initialWindowBytes, bodyBytes);
    this.reservation = new StoredBody(store, log);
    return this.reservation.reserve(this.capacityBytes);
  }

  /** The buffer is empty whenever this is called. */
  private openWindow(): void {
    const incrementBytes = (this.capacityBytes || this.initialWindowBytes) - this.windowBytes;
    const { h2_rx_window_low_water } = this.session.services.parameters;
    if (this.isComplete || incrementBytes <= 0 || this.windowBytes >= h2_rx_window_low_water)
      return;
    this.windowBytes += incrementBytes;
    this.writer.windowUpdate(this.streamId, incrementBytes);
  }

  private wakeReader(): void {
    const { reader } = this;
    this.reader = undefined;
    this.timer?.cancel();
    reader?.wake();
  }
}
