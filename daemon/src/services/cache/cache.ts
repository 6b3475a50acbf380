import { NO_ROW, type Row } from '../../base/rows/column.js';
import type { TaskLog } from '../../facts/telemetry/writer.js';
import type { Bans } from './bans/bans.js';
import type { CachedObject } from './cached-object.js';
import type { CacheEnvironment } from './environment.js';
import type { Invalidation } from './invalidations.js';
import { type CacheObserver, Inventory } from './inventory.js';
import { storedKey } from './key.js';
import type { Remainder } from './lifetime.js';
import { Finder, type Lookup } from './lookup.js';
import type { ObjectHandle } from './object-handle.js';
import { ObjectWriter } from './object-writer.js';
import type { CacheQuery } from './query.js';

function isNothing({ ttl, grace, keep }: Remainder): boolean {
  return ttl === 0 && grace === 0 && keep === 0;
}

/** Every handle is one of the cache's own objects. */
function own(handle: ObjectHandle): CachedObject {
  return handle as CachedObject;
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
  lookup(query: CacheQuery, offered?: ObjectHandle): Lookup {
    return this.finder.lookup(query, offered && own(offered));
  }

  /** An object for a pass, which no look-up will find. The caller owns a reference. */
  createPrivate(): ObjectHandle {
    return this.inventory.createPrivate();
  }

  /** For a placeholder or a private object. The writer holds a reference of its own. */
  beginFetch(object: ObjectHandle, stale: ObjectHandle | undefined, log: TaskLog): ObjectWriter {
    return new ObjectWriter(this.inventory, own(object), stale && own(stale), log);
  }

  /** Removes every variant of a key, or only shortens their lives. Gives their number. */
  purge(cacheKey: string, remaining?: Remainder): number {
    const key = storedKey(cacheKey);
    const { index } = this.inventory;
    const shortened = remaining && !isNothing(remaining) ? remaining : undefined;
    let count = 0;
    let isBeingFetched = false;
    for (let row = index.first(index.hash(key)); row !== NO_ROW; row = index.after(row)) {
      this.visit(row, (object) => {
        if (object.key !== key) return;
        const isPlaceholder = own(object).state === 'placeholder';
        isBeingFetched ||= isPlaceholder;
        if (isPlaceholder) return;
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
  visit(row: Row, visitor: (object: ObjectHandle) => void): void {
    const object = this.inventory.catalog.acquire(row);
    visitor(object);
    object.release();
  }

  invalidate(object: ObjectHandle): void {
    this.inventory.invalidate(own(object));
  }

  shorten(handle: ObjectHandle, remaining: Remainder): void {
    const object = own(handle);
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
