import { audit } from './audit.js';
import { Bans } from './bans/bans.js';
import { CachedObject, type ObjectOwner } from './cached-object.js';
import { Catalog } from './catalog/catalog.js';
import { NO_ROW } from '../rows/column.js';
import { HeadShapes } from './catalog/head-shapes.js';
import { KeyIndex } from './catalog/key-index.js';
import { Expiry } from './expiry.js';
import { Lru } from './lru.js';
import type { CacheEnvironment } from './query.js';

/** Follows objects into and out of the cache. It must not keep them: `row` names one. */
export interface CacheObserver {
  published(object: CachedObject): void;
  removed(object: CachedObject): void;
}

/** The life of objects: each change of state, and the tables that it must be entered in. */
export class Inventory implements ObjectOwner {
  readonly catalog: Catalog;
  readonly index: KeyIndex;
  readonly expiry: Expiry;
  readonly lru: Lru;
  readonly bans: Bans;
  readonly heads = new HeadShapes();
  readonly observers = new Set<CacheObserver>();

  constructor(readonly environment: CacheEnvironment) {
    this.catalog = new Catalog(environment.stores, this);
    this.index = new KeyIndex(Math.floor(environment.host.random.fraction() * 2 ** 30));
    this.expiry = new Expiry(this);
    this.lru = new Lru(this);
    this.bans = new Bans(this);
    environment.host.onAudit(() => audit(this));
  }

  createPrivate(): CachedObject {
    const object = this.create();
    object.treatment = 'private';
    return object;
  }

  createPlaceholder(key: string, hash: number, variant: string): CachedObject {
    const object = this.create();
    object.key = key;
    object.variant = variant;
    if (this.index.first(hash) === NO_ROW) this.environment.counters.main.n_objecthead++;
    this.catalog.add(object);
    this.index.add(object.row, hash);
    return object;
  }

  /** The head has arrived, so look-ups may use the object, and it starts to age. */
  publish(object: CachedObject): void {
    object.isPublished = true;
    const { row } = object;
    if (row === NO_ROW) return;
    const hash = this.index.hashOf(row);
    this.index.remove(row);
    this.index.add(row, hash);
    object.lastHitAt = this.environment.host.clock.now();
    this.bans.enter(object);
    this.expiry.add(object);
    for (const observer of this.observers) observer.published(object);
    this.rush(object, object.uncacheable ? undefined : object);
  }

  /** Takes an object out before its time. Those who hold it can finish with it. */
  invalidate(object: CachedObject): void {
    object.isInvalidated = true;
    if (object.row === NO_ROW) return;
    if (object.isPublished) this.expiry.reportRemoval(object);
    this.remove(object);
  }

  /** The caller holds a reference, so that the last release frees the storage. */
  remove(object: CachedObject): void {
    const { row } = object;
    if (object.isPublished) {
      for (const observer of this.observers) observer.removed(object);
      this.expiry.remove(object);
      this.bans.leave(object);
      this.lru.remove(object);
    }
    const hash = this.index.hashOf(row);
    this.index.remove(row);
    if (this.index.first(hash) === NO_ROW) this.environment.counters.main.n_objecthead--;
    this.catalog.remove(object);
    this.rush(object, undefined);
  }

  lastReferenceGone(object: CachedObject): void {
    if (object.isPublished && object.row !== NO_ROW) {
      object.abandon();
      this.catalog.putAway(object);
      return;
    }
    if (object.row !== NO_ROW) this.remove(object);
    this.discardBody(object);
    this.environment.counters.main.n_objectcore--;
  }

  discardBody(object: CachedObject): void {
    if (!object.body) return;
    object.body.free();
    object.body = undefined;
    this.environment.counters.main.n_object--;
  }

  private create(): CachedObject {
    this.environment.counters.main.n_objectcore++;
    return new CachedObject(this).retain();
  }

  private rush(object: CachedObject, offered: CachedObject | undefined): void {
    object.waitingList?.rush(offered);
    object.waitingList = undefined;
  }
}
