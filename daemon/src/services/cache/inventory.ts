import { NO_ROW } from '../../base/rows/column.js';
import { Tag, type TaskLog } from '../../facts/telemetry/writer.js';
import { audit } from './audit.js';
import { Bans } from './bans/bans.js';
import { CachedObject, type ObjectOwner } from './cached-object.js';
import { Catalog } from './catalog/catalog.js';
import { HeadShapes } from './catalog/head-shapes.js';
import { KeyIndex } from './catalog/key-index.js';
import type { CacheEnvironment } from './environment.js';
import { Expiry } from './expiry.js';
import { InvalidationHistory, InvalidationWatch } from './invalidations.js';
import { Lru } from './lru.js';
import type { ObjectHandle } from './object-handle.js';
import { type QueryRequest, RequestCopy } from './query.js';

/** Follows objects into and out of the cache. It must not keep them: `row` names one. */
export interface CacheObserver {
  published(object: ObjectHandle): void;
  removed(object: ObjectHandle): void;
}

/** The life of objects: each change of state, and the tables that it must be entered in. */
export class Inventory {
  readonly catalog: Catalog;
  readonly index: KeyIndex;
  readonly expiry: Expiry;
  readonly lru: Lru;
  readonly bans: Bans;
  readonly history = new InvalidationHistory();
  readonly observers = new Set<CacheObserver>();

  private readonly owner: ObjectOwner = {
    heads: new HeadShapes(),
    lastReferenceGone: (object) => this.lastReferenceGone(object),
  };

  constructor(readonly environment: CacheEnvironment) {
    const invalidate = (object: CachedObject): void => this.invalidate(object);
    const catalog = (this.catalog = new Catalog(environment, this.owner));
    this.index = new KeyIndex(Math.floor(environment.host.random.fraction() * 2 ** 30));
    this.expiry = new Expiry(environment, catalog, (object) => this.remove(object));
    this.lru = new Lru(environment, catalog, invalidate);
    this.bans = new Bans(environment, catalog, this.history, invalidate);
    environment.host.onAudit(() => audit(environment, catalog, this.bans.list));
  }

  createPrivate(): CachedObject {
    const object = this.create();
    object.treatment = 'private';
    return object;
  }

  createPlaceholder(
    key: string,
    hash: number,
    variant: string,
    request: QueryRequest,
  ): CachedObject {
    const object = this.create();
    object.key = key;
    object.variant = variant;
    object.watch = new InvalidationWatch(this.history, new RequestCopy(request));
    if (this.index.first(hash) === NO_ROW) this.environment.counters.main.n_objecthead++;
    this.catalog.add(object);
    this.index.add(object.row, hash);
    return object;
  }

  /** The head has arrived, so look-ups may use the object, and it starts to age. */
  publish(object: CachedObject, log: TaskLog): void {
    object.lastHitAt = this.environment.host.clock.now();
    const struckAt = this.catchUp(object, log);
    object.undergo('publish');
    const { row } = object;
    if (row === NO_ROW) return;
    const hash = this.index.hashOf(row);
    this.index.remove(row);
    this.index.add(row, hash);
    this.bans.list.enter(object);
    this.expiry.add(object);
    for (const observer of this.observers) observer.published(object);
    this.rush(object, object.uncacheable ? undefined : object, struckAt);
    this.trimVariants(object.key, hash, log);
  }

  /** Takes an object out before its time. Those who hold it can finish with it. */
  invalidate(object: CachedObject): void {
    this.withdraw(object);
    object.undergo('invalidate');
  }

  /** Its fetch has written all of it, so it can be evicted. */
  finish(object: CachedObject): void {
    object.undergo('finish');
    this.lru.add(object);
  }

  fail(object: CachedObject): void {
    this.withdraw(object);
    object.undergo('fail');
  }

  /** The caller holds a reference, so that the last release frees the storage. */
  remove(object: CachedObject): void {
    const { row } = object;
    if (object.state !== 'placeholder') {
      for (const observer of this.observers) observer.removed(object);
      this.expiry.remove(object);
      this.bans.list.leave(object);
      this.lru.remove(object);
    }
    const hash = this.index.hashOf(row);
    this.index.remove(row);
    if (this.index.first(hash) === NO_ROW) this.environment.counters.main.n_objecthead--;
    this.catalog.remove(object);
    this.rush(object, undefined);
  }

  discardBody(object: CachedObject): void {
    if (!object.body) return;
    object.body.free();
    object.body = undefined;
    this.environment.counters.main.n_object--;
  }

  private withdraw(object: CachedObject): void {
    if (object.row === NO_ROW) return;
    if (object.state !== 'placeholder') this.expiry.reportRemoval(object);
    this.remove(object);
  }

  private lastReferenceGone(object: CachedObject): void {
    if (object.state === 'complete' && object.row !== NO_ROW) {
      object.abandon();
      this.catalog.putAway(object);
      return;
    }
    if (object.row !== NO_ROW) this.remove(object);
    this.discardBody(object);
    this.environment.counters.main.n_objectcore--;
  }

  private create(): CachedObject {
    this.environment.counters.main.n_objectcore++;
    return new CachedObject(this.owner, 'placeholder').retain();
  }

  /**
   * What a purge or ban has overtaken is only for the requests that came before that. Gives the
   * serial of the first that did.
   */
  private catchUp(object: CachedObject, log: TaskLog): number | undefined {
    const missed = object.uncacheable ? undefined : object.watch?.missedBy(object);
    object.watch = undefined;
    const struckAt = missed?.at(0)?.serial;
    for (const { invalidation } of missed ?? []) {
      if (invalidation.remaining) {
        object.shorten(invalidation.remaining);
        continue;
      }
      log.text(Tag.Notice, 'vsl: Purged or banned during its fetch, so not kept');
      this.rush(object, object, struckAt);
      this.remove(object);
      break;
    }
    return struckAt;
  }

  /** Keeps the newest of a key, and those in use. */
  private trimVariants(key: string, hash: number, log: TaskLog): void {
    const { index, catalog } = this;
    const { parameters, counters } = this.environment;
    let count = 1;
    for (let row = index.first(hash); row !== NO_ROW; row = index.after(row)) {
      if (catalog.isInUse(row) || ++count <= parameters.max_variants) continue;
      const object = catalog.acquire(row);
      if (object.key === key) {
        log.text(Tag.ExpKill, `Variant xid=${object.xid}`);
        counters.main.n_variants_nuked++;
        this.invalidate(object);
      }
      object.release();
    }
  }

  private rush(object: CachedObject, offered: CachedObject | undefined, struckAt?: number): void {
    object.waitingList?.rush(offered, struckAt);
    object.waitingList = undefined;
  }
}
