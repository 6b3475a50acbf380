import type { TaskLog } from '../telemetry/writer.js';
import type { Bans } from './bans/bans.js';
import type { CachedObject } from './cached-object.js';
import { NO_ROW, type Row } from '../rows/column.js';
import { type CacheObserver, Inventory } from './inventory.js';
import { storedKey } from './key.js';
import { Finder } from './lookup.js';
import { ObjectWriter } from './object-writer.js';
import type { CacheEnvironment, CacheQuery, Lookup } from './query.js';

/** What is left to an object after a soft purge. A negative value changes nothing. */
export interface Lifetime {
  /** Counted from `now`. */
  readonly ttl: number;
  readonly grace: number;
  readonly keep: number;
  readonly now: number;
}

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
    for (let row = index.first(index.hash(key)); row !== NO_ROW; row = index.after(row)) {
      this.visit(row, (object) => {
        if (object.key !== key || !object.isPublished) return;
        count++;
        if (shortened) this.shorten(object, shortened);
        else this.invalidate(object);
      });
    }
    const { main } = this.environment.counters;
    if (!shortened) {
      main.n_purges++;
      main.n_obj_purged += count;
    }
    return count;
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

  /** Never lengthens any part of the object's life. */
  shorten(object: CachedObject, { ttl, grace, keep, now }: Lifetime): void {
    if (object.row === NO_ROW) return;
    if (ttl >= 0) object.ttl = Math.min(object.ttl, now + ttl - object.origin);
    if (grace >= 0) object.grace = Math.min(object.grace, grace);
    if (keep >= 0) object.keep = Math.min(object.keep, keep);
    this.inventory.expiry.rearm(object);
  }

  /** Until the returned function is called. */
  observe(observer: CacheObserver): () => void {
    this.inventory.observers.add(observer);
    return () => this.inventory.observers.delete(observer);
  }

  close(): void {
    this.inventory.expiry.close();
    this.bans.close();
  }
}
