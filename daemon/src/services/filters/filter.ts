import type { BodyTraits, ObjectHandle } from '../cache/index.js';
import type { BodyFailure, BodySource } from '../../protocols/http/body.js';
import type { Message } from '../../protocols/http/message.js';
import type { Parameters } from '../../facts/tables/parameters.js';
import type { Counters, TaskLog } from '../../facts/telemetry/writer.js';
import type { FragmentSupplier } from './esi/fragment.js';

export interface FilterContext {
  readonly log: TaskLog;
  readonly parameters: Parameters;
  readonly counters: Counters;
}

/** For the body of a backend's response, or of a client's request. */
export interface FetchFilterContext extends FilterContext {
  /** The message whose body it is. Filters edit its headers. */
  readonly message: Message;
  /** What relative ESI includes start from. */
  readonly url: string;
  readonly traits: BodyTraits;
}

export interface DeliveryContext extends FilterContext {
  readonly req: Message;
  /** Filters edit its status and headers. */
  readonly resp: Message;
  /** Undefined for a synthetic response. */
  readonly object: ObjectHandle | undefined;
  /** `resp.do_esi` */
  readonly esiEnabled: boolean;
  /** The client's method is GET or HEAD. */
  readonly isRetrieval: boolean;
  /** Of the body as filtered so far; -1 if unknown. */
  length: number;
  /** Needed only for an object with ESI in it. */
  readonly includer: FragmentSupplier | undefined;
}

/** Gives `source` itself if it has nothing to do. */
export type Filter<Context> = (source: BodySource, context: Context) => BodySource | BodyFailure;
