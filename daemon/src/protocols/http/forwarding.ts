/** Where a message's headers are copied to. Each destination leaves some of them behind. */
export enum Destination {
  /** A request that is passed. */
  PassedRequest = 1,
  /** A request for an object that others will share. */
  FetchRequest = 2,
  /** A response that is cached. */
  CachedResponse = 4,
  /** A response that is passed. */
  PassedResponse = 8,
  /** A pipe hands the connection on, and with it the headers that speak of the connection. */
  PipedRequest = 16,
}

const { PassedRequest, FetchRequest, CachedResponse, PassedResponse } = Destination;
const HOP_BY_HOP = PassedRequest | FetchRequest | CachedResponse | PassedResponse;

/** The headers that HTTP defines, and the destinations that each is kept from. */
const STANDARD_HEADERS: ReadonlyMap<string, number> = new Map([
  ['accept', 0],
  ['accept-charset', 0],
  ['accept-encoding', 0],
  ['accept-language', 0],
  ['accept-ranges', PassedRequest | FetchRequest | CachedResponse],
  ['age', CachedResponse | PassedResponse],
  ['allow', 0],
  ['authorization', 0],
  ['cache-control', FetchRequest],
  ['connection', HOP_BY_HOP],
  ['content-encoding', 0],
  ['content-language', 0],
  ['content-length', 0],
  ['content-location', 0],
  ['content-md5', 0],
  ['content-range', FetchRequest],
  ['content-type', 0],
  ['cookie', 0],
  ['date', 0],
  ['etag', 0],
  ['expect', 0],
  ['expires', 0],
  ['from', 0],
  ['host', 0],
  ['http2-settings', HOP_BY_HOP],
  ['if-match', FetchRequest],
  ['if-modified-since', FetchRequest],
  ['if-none-match', FetchRequest],
  ['if-range', FetchRequest],
  ['if-unmodified-since', FetchRequest],
  ['keep-alive', HOP_BY_HOP],
  ['last-modified', 0],
  ['location', 0],
  ['max-forwards', 0],
  ['pragma', 0],
  ['proxy-authenticate', FetchRequest | CachedResponse],
  ['proxy-authorization', FetchRequest | CachedResponse],
  ['proxy-connection', HOP_BY_HOP],
  ['range', FetchRequest | CachedResponse],
  ['referer', 0],
  ['retry-after', 0],
  ['server', 0],
  ['set-cookie', 0],
  ['te', HOP_BY_HOP],
  ['trailer', HOP_BY_HOP],
  ['transfer-encoding', HOP_BY_HOP],
  ['upgrade', HOP_BY_HOP],
  ['user-agent', 0],
  ['vary', 0],
  ['via', 0],
  ['warning', 0],
  ['www-authenticate', 0],
  ['x-forwarded-for', 0],
]);

export function isForwarded(name: string, destination: Destination): boolean {
  return ((STANDARD_HEADERS.get(name) ?? 0) & destination) === 0;
}

/** Naming such a header in Connection would let a peer strip it on the way through. */
export function isEndToEnd(name: string): boolean {
  const keptFrom = STANDARD_HEADERS.get(name);
  return keptFrom !== undefined && keptFrom !== HOP_BY_HOP;
}
