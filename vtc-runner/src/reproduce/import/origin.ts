// Works out a backend's side of an exchange of which only the client's side was seen.
import type { Capture, Exchange, Fetch, Header, Request, Response } from './capture.js';
import { applyReport } from './curl/failures.js';
import { bodyOfLength, isGzipped, maximumAge, valueOf, without } from './headers.js';
import { marksOf, shownHandling, withoutMarks } from './hit-marks.js';
import type { ReportedVcl } from './vcl.js';

const ADDED_BY_CACHES = ['age', 'via', 'x-varnish', 'accept-ranges', 'connection', 'keep-alive'];
const FOR_PART_OF_AN_OBJECT = ['range', 'if-range', 'if-none-match', 'if-modified-since'];
const DEFAULT_TTL_SECONDS = 120;
const DEFAULT_GRACE_SECONDS = 10;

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
export function addOrigin(capture: Capture, vcl: ReportedVcl | undefined): void {
  const earlier = new Map<string, Fetch[]>();
  capture.exchanges = capture.exchanges.flatMap((exchange) => {
    const { request, response } = exchange;
    const others = earlier.get(request.url) ?? [];
    earlier.set(request.url, others);
    const shown = capture.showsHandling && response ? shownHandling(response) : undefined;
    const isHit = shown === 'hit' && !exchange.report && /^(?:GET|HEAD)$/.test(request.method);
    const priming = isHit ? addObject(exchange, others, vcl) : [];
    if (!isHit) addFetch(exchange, others, shown === 'fetch', vcl !== undefined);
    const expected = exchange.response;
    if (!expected || !(isHit || shown === 'fetch')) return [exchange];
    exchange.handling = shown;
    // The script's cache sets X-Varnish, whichever header told in the input.
    const isKept = !vcl?.mentions('x-varnish') || valueOf(response!, 'x-varnish');
    if (isKept) expected.headers.push(['X-Varnish', '1']);
    return [...priming, exchange];
  });
}

/** Returns the request that must have fetched the object, if the input lacks that. */
function addObject(hit: Exchange, others: Fetch[], vcl: ReportedVcl | undefined): Exchange[] {
  const response = madeAgain(hit.response!);
  const isForSame = ({ request, fault }: Fetch): boolean =>
    !fault && valueOf(request, 'host') === valueOf(hit.request, 'host');
  const known = others.findLast(isForSame);
  hit.source = known ?? inferFetch(hit.request, withoutMarks(response), hit.start);
  hit.response = withoutMarks({
    ...response,
    headers: without(response.headers, ...ADDED_BY_CACHES),
  });
  if (known) keepWhatHoldsForBoth(hit.response, known);
  hit.response.headers.push(
    ...marksOf(response).filter(([name]) => vcl?.mentions(`resp.http.${name.toLowerCase()}`)),
  );
  if (known) return [];
  hit.source.isOptional = vcl !== undefined;
  others.push(hit.source);
  return [primingExchange(hit, hit.source)];
}

/** Only gzip can be made again. */
function madeAgain(response: Response): Response {
  if (!isGzipped(response)) response.headers = without(response.headers, 'content-encoding');
  return response;
}

function addFetch(exchange: Exchange, others: Fetch[], isMiss: boolean, hasVcl: boolean): void {
  const { request, start, report } = exchange;
  if (!exchange.response && needsOwnVcl(request) && !report) {
    exchange.remarks.push('The input has no response, and VCL decides it: add what you expect.');
    exchange.fetches = [{ ...inferFetch(request, plainResponse(), start), isOptional: true }];
    return;
  }
  if (!exchange.response && !report)
    exchange.remarks.push('The input has no response, so it is made up.');
  const seen = exchange.response && { ...exchange.response };
  const response = madeAgain(exchange.response ?? plainResponse());
  const fetch = inferFetch(request, response, start);
  fetch.isOptional = hasVcl || others.length > 0 || needsOwnVcl(request);
  exchange.fetches = [fetch];
  exchange.source = fetch;
  exchange.response = { ...response, headers: without(response.headers, ...ADDED_BY_CACHES) };
  for (const other of others) {
    expireIfDue(other, response, start, isMiss);
    if (!isMiss) keepWhatHoldsForBoth(exchange.response, other);
  }
  if (report) applyReport(exchange, fetch, report, seen);
  else others.push(fetch);
  if (!report && isNotModified(request, response)) {
    exchange.response = { ...plainResponse(), status: 304 };
    exchange.remarks.push(
      'The input shows a 200, but its validator matches, so a cache answers 304.',
    );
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

const hasSameBody = (one: Response, other: Response): boolean =>
  one.body?.bytes === other.body?.bytes && one.body?.text === other.body?.text;

/** An object must be gone if the input shows another one after its time. */
function expireIfDue(other: Fetch, response: Response, now: number, isMiss: boolean): void {
  const first = other.response!;
  const life = maximumAge(first) ?? (isMiss ? DEFAULT_TTL_SECONDS : undefined);
  if (!life || now - other.start <= life) return;
  if (isMiss) other.lifetimes = [life, life + DEFAULT_GRACE_SECONDS];
  else if (!hasSameBody(first, response)) other.lifetimes = [life];
}

/** The cache may answer a repeated request with the earlier response, or fetch the later one. */
function keepWhatHoldsForBoth(response: Response, other: Fetch): void {
  const first = other.response!;
  const isSame = ([name, value]: Header): boolean => valueOf(first, name.toLowerCase()) === value;
  if (!hasSameBody(first, response) || isGzipped(first) !== isGzipped(response))
    response.body = undefined;
  response.headers = response.headers.filter(isSame);
  response.isPartial = true;
}
