// Gives fetches and objects to a capture that has only what clients sent and got.
import type { Header } from '../../wire/header.js';
import type { Capture, Exchange, Fetch, Request, Response } from './capture.js';
import { applyReport } from './curl/failures.js';
import {
  DEFAULT_GRACE_SECONDS,
  DEFAULT_TTL_SECONDS,
  isGzipped,
  maximumAge,
  valueOf,
  without,
} from './headers.js';
import { marksOf, shownHandling, withoutMarks } from './hit-marks.js';
import {
  ADDED_BY_CACHES,
  inferFetch,
  needsOwnVcl,
  plainResponse,
  primingExchange,
} from './origin.js';
import { applyRefusal } from './refusals.js';
import type { ReportedVcl } from './vcl.js';

/** For HAR and curl, which show neither a backend nor whether there was a cache at all. */
export function addOrigin(capture: Capture, vcl: ReportedVcl | undefined): void {
  const earlier = new Map<string, Fetch[]>();
  const seenIds = new Set<string>();
  // A response that repeats the X-Varnish of another never reached Varnish: a CDN has kept it.
  const isTelling = (response: Response): boolean => {
    const ids = valueOf(response, 'x-varnish');
    if (ids !== undefined && seenIds.has(ids)) return false;
    if (ids !== undefined) seenIds.add(ids);
    return capture.showsHandling === true;
  };
  capture.exchanges = capture.exchanges.flatMap((exchange) => {
    if (applyRefusal(exchange)) return [exchange];
    const { request, response } = exchange;
    const others = earlier.get(request.url) ?? [];
    earlier.set(request.url, others);
    const shown = response && isTelling(response) ? shownHandling(response) : undefined;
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
  const decider = needsOwnVcl(request) ? 'VCL' : valueOf(request, 'range') && 'its length';
  if (!exchange.response && decider && !report) {
    exchange.remarks.push(
      `The input has no response, and ${decider} decides it: add what you expect.`,
    );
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
  if (!report && !exchange.isStatusUnknown && isNotModified(request, response)) {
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
  const values = new Map(
    first.headers.toReversed().map(([name, value]) => [name.toLowerCase(), value]),
  );
  const isSame = ([name, value]: Header): boolean => values.get(name.toLowerCase()) === value;
  if (!hasSameBody(first, response) || isGzipped(first) !== isGzipped(response))
    response.body = undefined;
  response.headers = response.headers.filter(isSame);
  response.isPartial = true;
}
