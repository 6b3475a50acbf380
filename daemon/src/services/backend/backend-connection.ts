import type { Connection } from '../../base/host/index.js';
import { Tag, type TaskLog } from '../../facts/telemetry/writer.js';
import type { Backend } from './backend.js';

/** One exchange's use of a connection. Its user ends it once, with `recycle` or `close`. */
export class BackendConnection {
  private isFinished = false;

  constructor(
    readonly backend: Backend,
    readonly connection: Connection,
    /** It was idle before, so the backend may have closed it already: a failure merits a retry. */
    readonly isReused: boolean,
    private readonly log: TaskLog,
  ) {}

  /** Keeps the connection for another fetch. The exchange must be complete in both directions. */
  recycle(): void {
    // The PROXY header named one client, so the connection can serve no other.
    if (this.backend.definition.proxyHeader) return this.close('TX_PROXY');
    if (!this.finish('recycle')) return;
    this.backend.set.services.counters.main.backend_recycle++;
    this.backend.pool.keep(this.connection);
    this.backend.vacate();
  }

  /** `reason` is the name of a close reason, such as `RX_BODY`. Unsent bytes are dropped. */
  close(reason: string): void {
    if (!this.finish(`close ${reason}`)) return;
    this.connection.abort();
    this.backend.vacate();
  }

  private finish(outcome: string): boolean {
    if (this.isFinished) return false;
    this.isFinished = true;
    this.log.text(
      Tag.BackendClose,
      `${this.connection.descriptor} ${this.backend.name} ${outcome}`,
    );
    this.backend.counters.conn--;
    return true;
  }
}
