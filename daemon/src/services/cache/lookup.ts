import { NO_ROW } from '../../base/rows/column.js';
import { Tag } from '../../facts/telemetry/writer.js';
import type { CachedObject } from './cached-object.js';
import type { Inventory } from './inventory.js';
import { storedKey } from './key.js';
import type { ObjectHandle } from './object-handle.js';
import type { CacheQuery } from './query.js';
import { matchesVariant, predictVariant } from './vary.js';
import { WaitingList } from './waiting-list.js';

/**
 * The caller owns a reference to each object in the outcome. A placeholder is what it must fetch
 * into; releasing one without a fetch withdraws it. `stale` is what that fetch will replace.
 */
export type Lookup =
  | { readonly kind: 'fresh'; readonly object: ObjectHandle }
  | {
      readonly kind: 'inGrace';
      readonly object: ObjectHandle;
      /** Undefined if another request is already refreshing the object. */
      readonly placeholder: ObjectHandle | undefined;
    }
  | { readonly kind: 'beingFetched'; readonly waitingList: WaitingList }
  | { readonly kind: 'hitForPass' }
  | {
      readonly kind: 'hitForMiss';
      readonly placeholder: ObjectHandle;
      readonly stale: ObjectHandle;
    }
  | {
      readonly kind: 'absent';
      readonly placeholder: ObjectHandle;
      readonly stale: ObjectHandle | undefined;
    };

const HIT_FOR_PASS: Lookup = { kind: 'hitForPass' };

function limited(seconds: number, limitSeconds: number): number {
  return limitSeconds >= 0 && limitSeconds < seconds ? limitSeconds : seconds;
}

function freshUntil(object: CachedObject, query: CacheQuery): number {
  return object.origin + limited(object.ttl, query.settings.maxAgeSeconds);
}

function isInGrace(object: CachedObject, query: CacheQuery): boolean {
  return (
    freshUntil(object, query) + limited(object.grace, query.settings.graceSeconds) >=
    query.startedAt
  );
}

function remainingTtl(object: CachedObject, query: CacheQuery): number {
  return object.ttl - (query.startedAt - object.origin);
}

function progressOf(object: CachedObject): string {
  if (!object.isStreaming) return '';
  const { length, expectedLength } = object;
  return expectedLength < 0 ? `${length}` : `${length} ${expectedLength}`;
}

/** Finds what the cache has for a request. It serves one at a time, and is used again. */
export class Finder {
  private key = '';
  private hash = 0;
  /** The newest suitable object whose TTL has run out. Held. */
  private stale: CachedObject | undefined = undefined;
  /** A placeholder that may turn out to suit. Its fetch holds it. */
  private busy: CachedObject | undefined = undefined;
  /** How some object of this key varies. */
  private knownVariant = '';
  private otherVariantCount = 0;

  constructor(private readonly inventory: Inventory) {}

  lookup(query: CacheQuery, offered: CachedObject | undefined): Lookup {
    // What a request waited for is new to it, however short its TTL.
    if (offered?.isValid && this.suits(offered, query)) {
      return { kind: 'fresh', object: this.hit(offered, query) };
    }
    offered?.release();
    this.key = storedKey(query.cacheKey);
    this.hash = this.inventory.index.hash(this.key);
    this.knownVariant = '';
    this.otherVariantCount = 0;
    const fresh = query.settings.hashAlwaysMiss ? undefined : this.search(query);
    const { stale, busy } = this;
    this.stale = this.busy = undefined;
    if (this.otherVariantCount >= this.inventory.environment.parameters.vary_notice) {
      query.log.text(Tag.Notice, `vsl: High number of variants (${this.otherVariantCount})`);
    }
    if (!fresh) return this.withoutFresh(query, stale, busy);
    stale?.release();
    if (fresh.treatment === 'hitForMiss') return this.hitForMiss(fresh, query);
    if (fresh.treatment === 'hitForPass') return this.hitForPass(fresh, query);
    return { kind: 'fresh', object: this.hit(fresh, query) };
  }

  private search(query: CacheQuery): CachedObject | undefined {
    const { index, catalog } = this.inventory;
    for (let row = index.first(this.hash); row !== NO_ROW; row = index.after(row)) {
      const object = catalog.acquire(row);
      if (object.key === this.key && this.consider(object, query)) return object;
      object.release();
    }
    return undefined;
  }

  /** True for a fresh object that suits. Takes note of the second best. */
  private consider(object: CachedObject, query: CacheQuery): boolean {
    const { bans, environment } = this.inventory;
    if (object.state === 'placeholder') {
      if (!query.settings.hashIgnoreBusy && this.suits(object, query)) this.busy = object;
      return false;
    }
    if (object.ttl <= 0) return false;
    if (object.variant !== '') this.knownVariant ||= object.variant;
    if (!this.suits(object, query)) {
      const isTested = this.otherVariantCount++ < environment.parameters.ban_any_variant;
      if (isTested) bans.strikeAtLookup(object, query);
      return false;
    }
    if (bans.strikeAtLookup(object, query)) return false;
    if (freshUntil(object, query) > query.startedAt) return true;
    const isStale = remainingTtl(object, query) <= 0 && object.treatment !== 'hitForPass';
    if (isStale && object.origin > (this.stale?.origin ?? -Infinity)) {
      this.stale?.release();
      this.stale = object.retain();
    }
    return false;
  }

  private suits({ variant }: CachedObject, query: CacheQuery): boolean {
    if (variant === '' || query.settings.hashIgnoreVary) return true;
    const { http_gzip_support } = this.inventory.environment.parameters;
    return matchesVariant(variant, query.req, http_gzip_support);
  }

  private withoutFresh(
    query: CacheQuery,
    stale: CachedObject | undefined,
    busy: CachedObject | undefined,
  ): Lookup {
    // What was uncacheable a moment ago is not worth waiting for.
    if (stale?.treatment === 'hitForMiss') return this.hitForMiss(stale, query);
    if (stale && isInGrace(stale, query)) {
      const placeholder = busy ? undefined : this.placeholder(query);
      return { kind: 'inGrace', object: this.hit(stale, query), placeholder };
    }
    if (!busy) return { kind: 'absent', placeholder: this.placeholder(query), stale };
    stale?.release();
    busy.waitingList ??= new WaitingList(this.inventory.environment, this.inventory.history);
    return { kind: 'beingFetched', waitingList: busy.waitingList };
  }

  private placeholder(query: CacheQuery): CachedObject {
    const variant = predictVariant(this.knownVariant, query.req);
    return this.inventory.createPlaceholder(this.key, this.hash, variant, query.req);
  }

  private hit(object: CachedObject, query: CacheQuery): CachedObject {
    const { xid, grace, keep } = object;
    object.hits++;
    object.lastHitAt = query.startedAt;
    this.inventory.catalog.noteHit(object);
    this.inventory.lru.touch(object, query.startedAt);
    query.log.hit(xid, remainingTtl(object, query), grace, keep, progressOf(object));
    return object;
  }

  private hitForMiss(marker: CachedObject, query: CacheQuery): Lookup {
    marker.hits++;
    this.inventory.environment.counters.main.cache_hitmiss++;
    query.log.text(Tag.HitMiss, `${marker.xid} ${remainingTtl(marker, query).toFixed(6)}`);
    return { kind: 'hitForMiss', placeholder: this.placeholder(query), stale: marker };
  }

  private hitForPass(marker: CachedObject, query: CacheQuery): Lookup {
    marker.hits++;
    this.inventory.environment.counters.main.cache_hitpass++;
    query.log.text(Tag.HitPass, `${marker.xid} ${remainingTtl(marker, query).toFixed(6)}`);
    marker.release();
    return HIT_FOR_PASS;
  }
}
