import { Fields } from '../../protocols/http/fields.js';
import type { StorageEnvironment, Stores } from '../storage/index.js';
import type { Log, TaskLog } from '../../facts/telemetry/writer.js';
import type { CachedObject } from './cached-object.js';
import type { WaitingList } from './waiting-list.js';

export interface CacheEnvironment extends StorageEnvironment {
  readonly log: Log;
  readonly stores: Stores;
}

/** What Vary and bans read of a request. */
export type QueryRequest = Fields & { readonly url: string };

/** A request as it is now, whatever VCL does to it later. */
export class RequestCopy extends Fields {
  readonly url: string;
  readonly names: readonly string[];
  readonly lines: readonly string[];

  constructor({ url, names, lines }: QueryRequest) {
    super();
    this.url = url;
    this.names = names.slice();
    this.lines = lines.slice();
  }
}

/** What a look-up needs to know of a request. */
export interface CacheQuery {
  /** The pieces that `hash_data` was given, joined. Latin-1. */
  readonly cacheKey: string;
  readonly req: QueryRequest;
  readonly log: TaskLog;
  /** Freshness is judged as of this time. */
  readonly startedAt: number;
  /** `req.max_age` and `req.grace`; negative if unset. */
  readonly maxAgeSeconds: number;
  readonly graceSeconds: number;
  readonly hashAlwaysMiss: boolean;
  readonly hashIgnoreBusy: boolean;
  readonly hashIgnoreVary: boolean;
}

/**
 * The caller owns a reference to each object in the outcome. A placeholder is what it must fetch
 * into; releasing one without a fetch withdraws it. `stale` is what that fetch will replace.
 */
export type Lookup =
  | { readonly kind: 'fresh'; readonly object: CachedObject }
  | {
      readonly kind: 'inGrace';
      readonly object: CachedObject;
      /** Undefined if another request is already refreshing the object. */
      readonly placeholder: CachedObject | undefined;
    }
  | { readonly kind: 'beingFetched'; readonly waitingList: WaitingList }
  | { readonly kind: 'hitForPass' }
  | {
      readonly kind: 'hitForMiss';
      readonly placeholder: CachedObject;
      readonly stale: CachedObject;
    }
  | {
      readonly kind: 'absent';
      readonly placeholder: CachedObject;
      readonly stale: CachedObject | undefined;
    };
