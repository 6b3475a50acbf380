import { NO_ROW } from '../../base/rows/column.js';
import { HEAD_TAGS, Tag, type TaskLog } from '../../facts/telemetry/writer.js';
import type { BodyFailure, BodySource } from '../../protocols/http/body.js';
import type { Fields } from '../../protocols/http/fields.js';
import type { Head } from '../../protocols/http/head.js';
import { parseLength } from '../../protocols/http/lists.js';
import { OBJECT_OVERHEAD_BYTES, type Store, StoredBody } from '../storage/index.js';
import { BodyPump } from './body-pump.js';
import { BodyTraits } from './body-traits.js';
import type { CachedObject, Filling } from './cached-object.js';
import type { Inventory } from './inventory.js';
import type { Lifetime } from './lifetime.js';
import type { Treatment } from './object-handle.js';
import { chooseStore } from './placement.js';
import { createVariant, MATCHES_NOTHING, VaryError } from './vary.js';

const TOO_LARGE = 'vsl: Too large for its store, so not kept';

export interface ObjectDescription {
  readonly head: Head;
  /** Gives the values of the headers that Vary names. */
  readonly bereq: Fields;
  readonly lifetime: Readonly<Lifetime>;
  /** `beresp.storage` */
  readonly store: Store | undefined;
  /** A private object stays private, whatever is said here. */
  readonly treatment: Treatment;
  /** May still change until the body has ended. */
  readonly traits?: Readonly<BodyTraits>;
}

export interface FillOptions {
  /** -1 if unknown. */
  readonly expectedLength: number;
  /** How far an uncacheable body may run ahead of its reader; 0 leaves it to the store. */
  readonly transitBytes: number;
}

function roundUp(bytes: number): number {
  return 8 * Math.ceil(bytes / 8);
}

/** What Varnish would charge for an object's own data, so that `-s` sizes mean the same. */
function descriptionBytes(head: Head, variant: string): number {
  const headBytes = head.text.length - head.lines.length + 4;
  const variantBytes = variant === '' ? 0 : variant.length + 3 * variant.split('\n').length + 4;
  return OBJECT_OVERHEAD_BYTES + roundUp(headBytes) + roundUp(variantBytes);
}

/** A fetch's side of an object. It ends with one call of `finish` or `fail`. */
export class ObjectWriter implements Filling {
  private pump: BodyPump | undefined = undefined;
  private readonly onEnd: (() => void)[] = [];

  constructor(
    private readonly inventory: Inventory,
    private readonly object: CachedObject,
    /** What the look-up found stale, and this object is to replace. The fetch holds it. */
    private readonly stale: CachedObject | undefined,
    private readonly log: TaskLog,
  ) {
    object.retain().writer = this;
  }

  /** To be called just before each request to the backend. */
  noteAsking(): void {
    this.object.watch?.noteAsking();
  }

  /** Whether there is a stale object, and no purge or ban has struck it. */
  isStaleValid(): boolean {
    const { stale } = this;
    if (!stale) return false;
    if (stale.isValid && this.object.watch?.strikesStale(stale)) this.inventory.invalidate(stale);
    return stale.isValid;
  }

  /** Stores the head. False if no store has room. */
  open({ head, bereq, lifetime, store, treatment, traits }: ObjectDescription): boolean {
    const { object } = this;
    this.reset();
    if (object.treatment !== 'private') {
      object.treatment = treatment;
      this.setVariant(createVariant(head, bereq));
    }
    object.xid = this.log.id;
    object.origin = lifetime.origin;
    object.ttl = lifetime.ttl;
    object.grace = lifetime.grace;
    object.keep = lifetime.keep;
    object.head = head;
    object.traits = traits ?? new BodyTraits();
    const body = this.allocate(store, descriptionBytes(head, object.variant));
    if (!body) return false;
    body.tally = object.uncacheable ? 'transit_stored' : undefined;
    object.body = body;
    this.inventory.environment.counters.main.n_object++;
    this.log.text(Tag.Storage, `${body.store.kind} ${body.store.name}`);
    this.log.head(HEAD_TAGS.obj, head.text, head.lines.length);
    return true;
  }

  /** Forgets what was stored, for a retry or an error. Only before `publish`. */
  reset(): void {
    this.pump?.stop();
    this.inventory.discardBody(this.object);
  }

  /** Lets requests use the object while its body is still coming. */
  publish(expectedLength = -1): void {
    if (this.object.state !== 'placeholder') return;
    this.body.expectedLength = expectedLength;
    this.inventory.publish(this.object, this.log);
  }

  /**
   * Copies a source into the object, and leaves it open. If the only reader leaves, this stops
   * early with no failure.
   */
  fill(source: BodySource, options: FillOptions, done: (failure?: BodyFailure) => void): void {
    const { clock } = this.inventory.environment.host;
    this.body.expectedLength = options.expectedLength;
    this.pump = new BodyPump(this.object, this.body, source, clock, {
      done,
      unshare: () => this.unshare(),
    });
    this.pump.start(this.onEnd.length > 0 ? Infinity : options.transitBytes);
  }

  /** For a body that is already in memory. False if the store has no room. */
  append(data: Buffer): boolean {
    const { body } = this;
    body.expectedLength = body.length + data.length;
    return body.append(data);
  }

  finish(staleObject: 'replaced' | 'kept'): void {
    const { object, stale, inventory, body } = this;
    this.publish();
    if (staleObject === 'replaced' && stale?.isValid) this.supersede(stale);
    inventory.finish(object);
    object.writer = undefined;
    body.finish();
    if (body.isAbandoned) body.freeBytes();
    this.end();
  }

  fail(): void {
    const { object } = this;
    object.writer = undefined;
    this.inventory.fail(object);
    object.body?.fail();
    this.end();
  }

  whenEnded(callback: () => void): void {
    this.onEnd.push(callback);
    this.pump?.runFreely();
  }

  readerLeft(): void {
    this.pump?.resume();
  }

  private get body(): StoredBody {
    const { body } = this.object;
    if (!body) throw new Error('The object has not been opened');
    return body;
  }

  private end(): void {
    this.pump?.stop();
    for (const callback of this.onEnd) callback();
    this.object.release();
  }

  private setVariant(variant: string | VaryError): void {
    const { object, log } = this;
    object.variant = variant instanceof VaryError ? '' : variant;
    if (!(variant instanceof VaryError)) return;
    if (!object.uncacheable) object.treatment = 'hitForMiss';
    if (variant === MATCHES_NOTHING) return;
    log.text(Tag.Error, variant.reason);
    log.text(Tag.Error, "Illegal 'Vary' header from backend, making this a pass.");
  }

  private allocate(wanted: Store | undefined, bytes: number): StoredBody | undefined {
    const { object } = this;
    const { stores, parameters } = this.inventory.environment;
    const store = this.storeFor(wanted);
    if (!store) return undefined;
    const body = this.allocateIn(store, bytes);
    if (body || store === stores.transient) return body;
    // What spills into Transient must not stay long.
    object.ttl = Math.min(object.ttl, parameters.shortlived);
    object.grace = object.keep = 0;
    return this.allocateIn(stores.transient, bytes);
  }

  private storeFor(wanted: Store | undefined): Store | undefined {
    const { object } = this;
    const { stores, parameters, counters, host } = this.inventory.environment;
    const { transient } = stores;
    if (!object.uncacheable) {
      const isShortLived = object.ttl + object.grace + object.keep < parameters.shortlived;
      const isExpired = object.expiresAt <= host.clock.now();
      if (isShortLived) counters.main.beresp_shortlived++;
      const declaredBytes = parseLength(object.head.get('content-length') ?? '') ?? 0;
      const store = chooseStore({ wanted, transient, isShortLived, isExpired, declaredBytes });
      if (store !== 'tooLarge') return store;
      this.log.text(Tag.Notice, TOO_LARGE);
      object.treatment = 'hitForMiss';
    }
    counters.main.beresp_uncacheable++;
    return transient;
  }

  private unshare(): boolean {
    if (this.onEnd.length > 0) return false;
    const { object, inventory } = this;
    this.log.text(Tag.Notice, TOO_LARGE);
    if (object.row !== NO_ROW) inventory.remove(object);
    object.treatment = 'private';
    return true;
  }

  private allocateIn(store: Store, bytes: number): StoredBody | undefined {
    const body = new StoredBody(store, this.log);
    if (body.reserve(bytes)) return body;
    this.log.text(Tag.Error, `Failed to create object from ${store.kind} ${store.name}`);
    return undefined;
  }

  private supersede(stale: CachedObject): void {
    const { log, counters, parameters } = this.inventory.environment;
    if (parameters.vsl_mask.ExpKill) {
      log.text(Tag.ExpKill, `VBF_Superseded x=${stale.xid} n=${this.object.xid}`);
    }
    counters.main.n_superseded++;
    this.inventory.invalidate(stale);
  }
}
