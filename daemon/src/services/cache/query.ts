import type { TaskLog } from '../../facts/telemetry/writer.js';
import { Fields } from '../../protocols/http/fields.js';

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

export interface LookupSettings {
  /** `req.max_age` and `req.grace`; negative if unset. */
  readonly maxAgeSeconds: number;
  readonly graceSeconds: number;
  readonly hashAlwaysMiss: boolean;
  readonly hashIgnoreBusy: boolean;
  readonly hashIgnoreVary: boolean;
}

/** What a look-up needs to know of a request. */
export interface CacheQuery {
  /** The pieces that `hash_data` was given, joined. Latin-1. */
  readonly cacheKey: string;
  readonly req: QueryRequest;
  readonly log: TaskLog;
  /** Freshness is judged as of this time. */
  readonly startedAt: number;
  readonly settings: LookupSettings;
}
