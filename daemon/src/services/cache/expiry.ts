import type { Timer } from '../../base/host/index.js';
import { NO_ROW } from '../../base/rows/column.js';
import { RowHeap } from '../../base/rows/row-heap.js';
import { Tag } from '../../facts/telemetry/writer.js';
import type { CachedObject } from './cached-object.js';
import type { Catalog } from './catalog/catalog.js';
import type { CacheEnvironment } from './environment.js';

/** Objects that expire together leave in slices of this many, with traffic in between. */
const SLICE_COUNT = 200;

/** Removes objects when their TTL, grace and keep have all run out. */
export class Expiry {
  private readonly heap = new RowHeap();
  private readonly timer: Timer;
  private timerDeadline = Infinity;

  constructor(
    private readonly environment: CacheEnvironment,
    private readonly catalog: Catalog,
    private readonly expire: (object: CachedObject) => void,
  ) {
    this.timer = environment.host.clock.timer(() => this.expireDue());
  }

  add(object: CachedObject): void {
    this.heap.add(object.row, object.expiresAt);
    this.rescheduled(object);
  }

  /** To be called after a change to the object's TTL, grace or keep. */
  rearm(object: CachedObject): void {
    this.heap.change(object.row, object.expiresAt);
    if (this.isLogged) this.report(`EXP_Rearm ${describe(object)}`);
    this.rescheduled(object);
  }

  remove(object: CachedObject): void {
    this.heap.remove(object.row);
  }

  reportRemoval(object: CachedObject): void {
    this.countMail();
    if (this.isLogged) this.report(`EXP_Removed ${this.summarize(object)}`);
  }

  close(): void {
    this.timer.cancel();
  }

  private get isLogged(): boolean {
    return this.environment.parameters.vsl_mask.ExpKill;
  }

  private get now(): number {
    return this.environment.host.clock.now();
  }

  private rescheduled(object: CachedObject): void {
    this.countMail();
    if (this.isLogged) {
      this.report(`EXP_Inbox ${describe(object)}`);
      this.report(`EXP_When ${describe(object)}`);
      this.reportInspection();
    }
    if (object.expiresAt < this.timerDeadline) this.setTimer();
  }

  private setTimer(): void {
    this.timerDeadline = this.heap.firstDeadline;
    this.timer.set(Math.max(0, this.timerDeadline - this.now));
  }

  private expireDue(): void {
    const { catalog, heap, now } = this;
    for (let count = 0; count < SLICE_COUNT && heap.firstDeadline <= now; count++) {
      const object = catalog.acquire(heap.first);
      if (this.isLogged) {
        this.reportInspection();
        this.report(`EXP_Expired ${this.summarize(object)}`);
      }
      this.environment.counters.main.n_expired++;
      this.expire(object);
      object.release();
    }
    this.setTimer();
  }

  /** Varnish sends each change to an expiry thread; here it is received as it is sent. */
  private countMail(): void {
    const { main } = this.environment.counters;
    main.exp_mailed++;
    main.exp_received++;
  }

  private reportInspection(): void {
    const { first, firstDeadline } = this.heap;
    if (first === NO_ROW) return;
    this.report(`EXP_Inspect p=0x${first.toString(16)} e=${(firstDeadline - this.now).toFixed(6)}`);
  }

  private summarize(object: CachedObject): string {
    const remainingSeconds = Math.round(object.origin + object.ttl - this.now);
    return `x=${object.xid} t=${remainingSeconds} h=${object.hits}`;
  }

  private report(text: string): void {
    this.environment.log.text(Tag.ExpKill, text);
  }
}

function describe(object: CachedObject): string {
  return `p=0x${object.row.toString(16)} e=${object.expiresAt.toFixed(6)}`;
}
