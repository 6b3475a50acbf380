// Works out a backend's side of an exchange of which only the client's side was seen.
import type { Exchange, Fetch, Header, Request, Response } from './capture.js';
import { bodyOfLength, isGzipped, maximumAge, valueOf, without } from './headers.js';

const ADDED_BY_CACHES = ['age', 'via', 'x-varnish', 'accept-ranges', 'connection', 'keep-alive'];
const FOR_PART_OF_AN_OBJECT = ['range', 'if-range', 'if-none-match', 'if-modified-since'];

export function plainResponse(): Response {
  return { protocol: 'HTTP/1.1', status: 200, reason: 'OK', headers: [], body: { bytes: 0 } };
}

export function inferFetch(request: Request, response: Response, start: number): Fetch {
  const whole = wholeResponse(request, response);
  const fetch = { request, response: whole, start, answeredAt: start, isInferred: true };
  if (request.method !== 'HEAD') return fetch;
  // A miss asks with GET and a pass with HEAD. A body and then a close is an answer to both.
  const headers: Header[] = [...whole.headers, ['Connection', 'close']];
  return { ...fetch, request: { ...request, method: 'GET' }, response: { ...whole, headers } };
}

/** A cache fetches whole objects, and makes a 304 or a 206 from them itself. */
function wholeResponse(request: Request, seen: Response): Response {
  const headers = without(seen.headers, ...ADDED_BY_CACHES, 'transfer-encoding');
  const response = { ...seen, protocol: 'HTTP/1.1', headers };
  const whole = { ...response, status: 200, reason: 'OK' };
  if (seen.status === 304) {
    return { ...whole, headers: [...headers, ...missingValidators(request, seen)] };
  }
  const total = bodyOfLength(valueOf(seen, 'content-range')?.split('/')[1]);
  if (!total || (seen.status !== 206 && seen.status !== 416)) return response;
  return { ...whole, headers: without(headers, 'content-range', 'content-encoding'), body: total };
}

function missingValidators(request: Request, response: Response): Header[] {
  const validators: [string, string | undefined][] = [
    ['ETag', valueOf(request, 'if-none-match')?.split(',')[0]],
    ['Last-Modified', valueOf(request, 'if-modified-since')],
  ];
  return validators.flatMap(([name, value]): Header[] =>
    value === undefined || valueOf(response, name.toLowerCase()) ? [] : [[name, value]],
  );
}

/** The exchange that must have put an object into the cache before the capture began. */
export function primingExchange(hit: Exchange, fetch: Fetch): Exchange {
  const headers = without(hit.request.headers, ...FOR_PART_OF_AN_OBJECT);
  const method = hit.request.method === 'HEAD' ? 'GET' : hit.request.method;
  return {
    request: { ...hit.request, method, headers },
    start: fetch.start,
    clientAddress: hit.clientAddress,
    fetches: [fetch],
    remarks: ['Made up, to fill the cache with what a later request found there.'],
  };
}

/** The built-in VCL has no rule for a method such as PURGE. */
export function needsOwnVcl({ method }: Request): boolean {
  return !/^(?:GET|HEAD|PUT|POST|TRACE|OPTIONS|DELETE|PATCH)$/.test(method);
}

/** For HAR and curl, which show neither a backend nor whether there was a cache at all. */
export function addOrigin(exchanges: readonly Exchange[], hasVcl: boolean): void {
  const earlier = new Map<string, Fetch[]>();
  for (const exchange of exchanges) {
    const { request, start } = exchange;
    if (!exchange.response && needsOwnVcl(request)) {
      exchange.remarks.push('The input has no response, and VCL decides it: add what you expect.');
      exchange.fetches = [{ ...inferFetch(request, plainResponse(), start), isOptional: true }];
      continue;
    }
    if (!exchange.response) exchange.remarks.push('The input has no response, so it is made up.');
    const response = (exchange.response ??= plainResponse());
    // Only gzip can be made again.
    if (!isGzipped(response)) response.headers = without(response.headers, 'content-encoding');
    const fetch = inferFetch(request, response, start);
    const others = earlier.get(request.url) ?? [];
    earlier.set(request.url, [...others, fetch]);
    fetch.isOptional = hasVcl || others.length > 0 || needsOwnVcl(request);
    exchange.fetches = [fetch];
    exchange.source = fetch;
    exchange.response = { ...response, headers: without(response.headers, ...ADDED_BY_CACHES) };
    for (const other of others) keepWhatHoldsForBoth(exchange.response, other, start);
    if (isNotModified(request, response)) {
      exchange.response = { ...plainResponse(), status: 304 };
      exchange.remarks.push(
        'The input shows a 200, but its validator matches, so a cache answers 304.',
      );
    }
  }
}

/** A browser may report the copy that it has revalidated, in place of the 304 that it got. */
function isNotModified(request: Request, response: Response): boolean {
  if (response.status !== 200 || !/^(?:GET|HEAD)$/.test(request.method)) return false;
  const strong = (tag: string | undefined): string | undefined => tag?.replace(/^W\//, '');
  const tag = strong(valueOf(request, 'if-none-match'));
  if (tag !== undefined) return tag === strong(valueOf(response, 'etag'));
  const time = (message: Request | Response, name: string): number =>
    Date.parse(valueOf(message, name) ?? '');
  return time(response, 'last-modified') <= time(request, 'if-modified-since');
}

/** The cache may answer a repeated request with the earlier response, or fetch the later one. */
function keepWhatHoldsForBoth(response: Response, other: Fetch, now: number): void {
  const first = other.response!;
  const life = maximumAge(first);
  const isSame = ([name, value]: Header): boolean => valueOf(first, name.toLowerCase()) === value;
  const isSameBody =
    first.body?.bytes === response.body?.bytes && first.body?.text === response.body?.text;
  if (!isSameBody && life && now - other.start > life) other.lifetimes = [life];
  if (!isSameBody || isGzipped(first) !== isGzipped(response)) response.body = undefined;
  response.headers = response.headers.filter(isSame);
}
