import type { Connection, SystemError } from '../../../base/host/index.js';
import type { BodyReader } from '../../http/body.js';
import { ByteQueue } from '../byte-queue.js';

/** Reading stops while this much is waiting, which passes the pressure back to the peer. */
const HIGH_WATER_BYTES = 64 * 1024;

/** The receiving half of an HTTP/1 connection: what has arrived, and whether more can. */
export class Inbound {
  readonly queue = new ByteQueue();
  hasEnded = false;
  error: SystemError | undefined = undefined;
  /** Woken once, by the next arrival. */
  reader: BodyReader | undefined = undefined;

  private isPaused = false;

  constructor(private readonly connection: Connection) {}

  get errorText(): string {
    return this.error ? `${this.error.errno} (${this.error.message})` : 'connection closed';
  }

  push(bytes: Buffer): void {
    this.queue.append(bytes);
    if (this.queue.length >= HIGH_WATER_BYTES && !this.isPaused) {
      this.isPaused = true;
      this.connection.pause();
    }
    this.wake();
  }

  end(error: SystemError | undefined): void {
    this.hasEnded = true;
    this.error ??= error;
    this.wake();
  }

  /** For a consumer that needs more than has arrived. */
  resume(): void {
    if (!this.isPaused || this.hasEnded) return;
    this.isPaused = false;
    this.connection.resume();
  }

  private wake(): void {
    const { reader } = this;
    this.reader = undefined;
    reader?.wake();
  }
}
