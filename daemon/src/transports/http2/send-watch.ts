import type { Timer } from '../../base/host/index.js';
import { Tag } from '../../facts/telemetry/writer.js';
import type { Session } from '../../transaction/session.js';

/** Ends a session whose client takes none of its queued bytes for `idle_send_timeout`. */
export class SendWatch {
  private readonly timer: Timer;
  private queuedBytesAtLastLook = 0;

  constructor(private readonly session: Session) {
    this.timer = session.services.host.clock.timer(() => this.look());
  }

  start(): void {
    const { connection, idleSendTimeout, services } = this.session;
    this.queuedBytesAtLastLook = connection.queuedBytes;
    this.timer.set(Math.max(0.001, idleSendTimeout ?? services.parameters.idle_send_timeout));
  }

  stop(): void {
    this.timer.cancel();
  }

  private look(): void {
    const { session } = this;
    if (session.connection.queuedBytes < this.queuedBytesAtLastLook) return this.start();
    session.log.text(Tag.Debug, 'H2: Hit idle_send_timeout');
    session.abort('TX_ERROR');
  }
}
