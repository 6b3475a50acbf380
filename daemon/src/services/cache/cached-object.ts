import { NO_ROW, type Row } from '../../base/rows/column.js';
import { type BodySource, BufferedBody } from '../../protocols/http/body.js';
import type { Head } from '../../protocols/http/head.js';
import type { Store, StoredBody } from '../storage/index.js';
import { BodyTraits } from './body-traits.js';
import { type HeadShapes, NO_SHAPE } from './catalog/head-shapes.js';
import type { InvalidationWatch } from './invalidations.js';
import type { Remainder } from './lifetime.js';
import type { ObjectHandle, Treatment } from './object-handle.js';
import { type ObjectEvent, type ObjectState, stateAfter } from './object-state.js';
import type { WaitingList } from './waiting-list.js';

/** The fetch that is filling an object. */
export interface Filling {
  whenEnded(callback: () => void): void;
  readerLeft(): void;
}

export interface ObjectOwner {
  readonly heads: HeadShapes;
  lastReferenceGone(object: CachedObject): void;
}

/** An object with no TTL at all is never used, not even in its grace. */
const LEAST_TTL_SECONDS = 1e-6;
const NO_TRAITS: Readonly<BodyTraits> = Object.freeze(new BodyTraits());

/**
 * A response in the cache or on its way through it, as the cache's own parts see it. It starts as
 * a placeholder that others wait for, and gets its head and body from an `ObjectWriter`.
 */
export class CachedObject implements ObjectHandle {
  xid = 0;
  origin = 0;
  ttl = 0;
  grace = 0;
  keep = 0;
  hits = 0;
  treatment: Treatment = 'cacheable';
  traits = NO_TRAITS;
  key = '';
  /** See vary.ts. A placeholder has its best guess. */
  variant = '';
  headText = '';
  headShape = NO_SHAPE;
  body: StoredBody | undefined = undefined;
  writer: Filling | undefined = undefined;
  waitingList: WaitingList | undefined = undefined;
  /** A placeholder's, until it is published. */
  watch: InvalidationWatch | undefined = undefined;
  row: Row = NO_ROW;
  /** Of its packed form, once it has had one. */
  recordAddress: number | undefined = undefined;
  references = 0;
  /** The newest ban that it is known to have survived. */
  banSerial = 0;
  lastHitAt = 0;
  lastHitTurn = 0;
  lastMovedAt = 0;
  /** Where the catalog last listed it among the popular. */
  residence = 0;

  private parsedHead: Head | undefined = undefined;

  constructor(
    private readonly owner: ObjectOwner,
    private currentState: ObjectState,
  ) {}

  get state(): ObjectState {
    return this.currentState;
  }

  get head(): Head {
    return (this.parsedHead ??= this.owner.heads.unpack(this.headText, this.headShape));
  }

  set head(head: Head) {
    this.parsedHead = head;
    this.headText = head.text;
  }

  get store(): Store | undefined {
    return this.body?.store;
  }

  get uncacheable(): boolean {
    return this.treatment !== 'cacheable';
  }

  /** False once it has been purged, banned, evicted or replaced, or if its fetch failed. */
  get isValid(): boolean {
    return this.state !== 'invalidated' && this.state !== 'failed';
  }

  get hasFailed(): boolean {
    return this.state === 'failed';
  }

  get isStreaming(): boolean {
    return this.writer !== undefined;
  }

  /** Whether it is uncacheable, and only its fetch holds it, as when that runs in the background. */
  get isUnread(): boolean {
    return this.references === 1 && this.writer !== undefined && this.uncacheable;
  }

  /** Whether it is held only by its fetch, and by one request and the source that this reads. */
  get hasOneReader(): boolean {
    return this.writer !== undefined && this.references === 3 && this.body?.openSourceCount === 1;
  }

  get length(): number {
    return this.body?.length ?? 0;
  }

  /** The length that the body will have, or -1 if that is not known. */
  get expectedLength(): number {
    const { body } = this;
    if (!body) return -1;
    return body.state === 'complete' ? body.length : body.expectedLength;
  }

  get expiresAt(): number {
    return this.origin + this.ttl + this.grace + this.keep;
  }

  undergo(event: ObjectEvent): void {
    this.currentState = stateAfter(this.currentState, event);
  }

  /** Never lengthens any part of its life. */
  shorten({ ttl, grace, keep, now }: Remainder): void {
    if (ttl >= 0) {
      // One that arrived after the purge began must be stale for every request since then.
      this.origin = Math.min(this.origin, now + ttl - LEAST_TTL_SECONDS);
      this.ttl = Math.min(this.ttl, now + ttl - this.origin);
    }
    if (grace >= 0) this.grace = Math.min(this.grace, grace);
    if (keep >= 0) this.keep = Math.min(this.keep, keep);
  }

  retain(): this {
    this.references++;
    return this;
  }

  release(): void {
    this.references--;
    if (this.isUnread) this.writer?.readerLeft();
    if (this.references > 0) return;
    if (this.references < 0) throw new Error(`Object ${this.xid} was released twice`);
    this.owner.lastReferenceGone(this);
  }

  wholeBody(): Buffer | undefined {
    return this.body?.contiguous();
  }

  openBody(): BodySource {
    if (!this.body) return new BufferedBody([]);
    this.retain();
    return this.body.open(() => {
      this.abandon();
      this.release();
    });
  }

  whenComplete(callback: () => void): void {
    if (this.writer) this.writer.whenEnded(callback);
    else callback();
  }

  abandon(): void {
    const { body } = this;
    if (!this.uncacheable || !body || body.isAbandoned) return;
    body.isAbandoned = true;
    if (this.writer) this.writer.readerLeft();
    else body.freeBytes();
  }
}
