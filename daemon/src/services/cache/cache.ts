import type { TaskLog } from '../../facts/telemetry/writer.js';
import type { Bans } from './bans/bans.js';
import type { CachedObject } from './cached-object.js';
import { NO_ROW, type Row } from '../../base/rows/column.js';
import type { Invalidation, Lifetime } from './invalidations.js';
import { type CacheObserver, Inventory } from './inventory.js';
import { storedKey } from './key.js';
import { Finder } from './lookup.js';
import { ObjectWriter } from './object-writer.js';
import type { CacheEnvironment, CacheQuery, Lookup } from './query.js';

function isNothing({ ttl, grace, keep }: Lifetime): boolean {
  return ttl === 0 && grace === 0 && keep === 0;
}

/** A worker's cache. */
export class Cache {
  readonly bans: Bans;

  private readonly inventory: Inventory;
  private readonly finder: Finder;

  constructor(private readonly environment: CacheEnvironment) {
    this.inventory = new Inventory(environment);
    this.finder = new Finder(this.inventory);
    this.bans = this.inventory.bans;
  }

  /** `offered` comes from a waiting list; its reference is taken over. */
  lookup(query: CacheQuery, offered?: CachedObject): Lookup {
    return this.finder.lookup(query, offered);
  }

  /** An object for a pass, which no look-up will find. The caller owns a reference. */
  createPrivate(): CachedObject {
    return this.inventory.createPrivate();
  }

  /** For a placeholder or a private object. The writer holds a reference of its own. */
  beginFetch(object: CachedObject, log: TaskLog): ObjectWriter {
    return new ObjectWriter(this.inventory, object, log);
  }

  /** Removes every variant of a key, or only shortens their lives. Gives their number. */
  purge(cacheKey: string, remaining?: Lifetime): number {
    const key = storedKey(cacheKey);
    const { index } = this.inventory;
    const shortened = remaining && !isNothing(remaining) ? remaining : undefined;
    let count = 0;
    let isBeingFetched = false;
    for (let row = index.first(index.hash(key)); row !== NO_ROW; row = index.after(row)) {
      this.visit(row, (object) => {
        if (object.key !== key) return;
        isBeingFetched ||= !object.isPublished;
        if (!object.isPublished) return;
        count++;
        if (shortened) this.shorten(object, shortened);
        else this.invalidate(object);
      });
    }
    if (isBeingFetched) {
      this.overtakeFetches({ strikes: (object) => object.key === key, remaining: shortened });
    }
    const { main } = this.environment.counters;
    if (!shortened) {
      main.n_purges++;
      main.n_obj_purged += count;
    }
    return count;
  }

  /** Applies an invalidation to the responses that are on their way, when each arrives. */
  overtakeFetches(invalidation: Invalidation): void {
    this.inventory.history.record(invalidation);
  }

  /** Lends the object in a row that an observer was told of. */
  visit(row: Row, visitor: (object: CachedObject) => void): void {
    const object = this.inventory.catalog.acquire(row);
    visitor(object);
    object.release();
  }

  invalidate(object: CachedObject): void {
    this.inventory.invalidate(object);
  }

  shorten(object: CachedObject, remaining: Lifetime): void {
    if (object.row === NO_ROW) return;
    object.shorten(remaining);
    this.inventory.expiry.rearm(object);
  }

  /** Until the returned function is called. */
  observe(observer: CacheObserver): () => void {
    this.inventory.observers.add(observer);
    return () => this.inventory.observers.delete(observer);
  }

  close(): void {
    this.inventory.expiry.close();
    this.inventory.catalog.close();
    this.bans.close();
  }
}
