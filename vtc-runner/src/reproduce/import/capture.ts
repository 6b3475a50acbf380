// Traffic as every reader reports it. Texts are Latin-1, one character a byte. Times are seconds.
import type { Header } from '../../wire/header.js';
import type { Doubt, Fault } from './faults/fault.js';

/** Always before compression. */
export interface Body {
  readonly bytes: number;
  /** Absent where only the length is known. */
  readonly text?: string;
  /** The text stands in for one that is not known. */
  readonly isMadeUp?: boolean;
}

export interface Message {
  protocol: string;
  headers: Header[];
  /** Absent where not even the length is known. */
  body?: Body;
}

export interface Request extends Message {
  method: string;
  url: string;
}

export interface Response extends Message {
  status: number;
  reason: string;
  /** It may have had more headers. */
  isPartial?: boolean;
}

/** What passed between the cache and a backend. */
export interface Fetch {
  /** Its name in the VCL. */
  backend?: string;
  request: Request;
  response?: Response;
  fault?: Fault;
  /** Its body broke before a client had its head: because VCL said so, or by luck. */
  buffering?: 'byVcl' | 'byLuck';
  start: number;
  answeredAt: number;
  /** Also for a retry of a background fetch. */
  isBackground?: boolean;
  isRetry?: boolean;
  /** The backend first hung up on a reused connection, and the cache asked again by itself. */
  isResent?: boolean;
  /** Its `Host` is the backend's own, which the cache filled in. */
  hasDefaultHost?: boolean;
  /** Its URL before `vcl_backend_fetch`, where that is known. */
  lookedUpUrl?: string;
  /** Nobody saw it: it is worked out from what the client got. */
  isInferred?: boolean;
  /** The cache may answer without it. */
  isOptional?: boolean;
  /** The cache gave up the connection afterwards. */
  endsConnection?: boolean;
  /** For ESI: the client's request does not tell what this one should be. */
  isForInclude?: boolean;
  /** How long after `answeredAt` its object left its TTL, its grace and its keep. */
  lifetimes?: number[];
}

/** A 'fetch' is a miss or a pass, which look the same from outside. */
export type Handling = 'hit' | 'stale hit' | 'miss' | 'pass' | 'fetch' | 'pipe' | 'synthetic';

export const CURL_PARTIAL_FILE = 18;
export const CURL_STREAM_ERROR = 92;

export interface Report {
  /** The exit code of curl, or 0 for a whole response that is the cache's own error page. */
  readonly code: number;
  readonly text: string;
  /** A browser's own name for what curl would report so. */
  readonly name?: string;
  /** Nothing more is said about this transfer. */
  readonly isLast?: boolean;
}

/** What passed between a client and the cache. */
export interface Exchange {
  request: Request;
  response?: Response;
  start: number;
  clientAddress?: string;
  handling?: Handling;
  /** Nobody saw it: it is worked out from a fetch. */
  isInferred?: boolean;
  /** The client's own. */
  fault?: Fault;
  /** The input does not show it, so that of `response` is made up. */
  isStatusUnknown?: boolean;
  /** How curl says that it failed. */
  report?: Report;
  /** The input ends while VCL could still change the response. */
  isUnfinished?: boolean;
  /** Log records that no fault accounts for. */
  errors?: string[];
  /** What else the input shows, and no script can bring about. */
  unreproduced?: string;
  doubt?: Doubt;
  /** It sat on a waiting list. */
  hasWaited?: boolean;
  /** All that it caused, in order: restarts, retries and ESI included. */
  fetches: Fetch[];
  /** The fetch whose object it got. */
  source?: Fetch;
  /** Other URLs that it asked the cache for, after a rewrite or for ESI. */
  otherUrls?: string[];
  /** For the reader of the script. */
  remarks: string[];
}

export interface Capture {
  /** Such as "a log". */
  readonly origin: string;
  exchanges: Exchange[];
  /** What the cache's counters must read at the end. */
  counters?: Record<string, number>;
  /** The traffic was shaped by VCL other than the built-in. */
  showsVcl?: boolean;
  /** Only headers of responses tell hits from misses. */
  readonly showsHandling?: boolean;
  /** From a name in an ACL to the address of a client that it matched. */
  aclMatches?: ReadonlyMap<string, string>;
}

/** The input cannot be imported at all. */
export class ImportError extends Error {}

/** The fetch whose body breaks while the client is receiving it. */
export function brokenStream({ source, fetches }: Exchange): Fetch | undefined {
  const isBroken = source?.fault?.deed.body && !source.buffering && fetches.includes(source);
  return isBroken ? source : undefined;
}

export function faultsOf(exchange: Exchange): Fault[] {
  return [exchange, ...exchange.fetches].flatMap(({ fault }) => fault ?? []);
}

export function messagesOf({ exchanges }: Capture): (Request | Response)[] {
  const messages = exchanges
    .flatMap((exchange) => [exchange, ...exchange.fetches])
    .flatMap(({ request, response }) => (response ? [request, response] : [request]));
  return [...new Set(messages)];
}
