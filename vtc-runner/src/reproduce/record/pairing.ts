// Joins what was recorded in front of a cache with what was recorded behind it.
import type { Capture, Exchange, Fetch } from '../import/capture.js';
import { addOrigin } from '../import/client-side.js';
import { hungUp } from '../import/faults/settle.js';
import { bodyOfLength, isGzipped, maximumAge, valueOf, without } from '../import/headers.js';
import type { Notes } from '../import/notes.js';
import { inferFetch, primingExchange } from '../import/origin.js';
import { quotedText } from '../import/script/messages.js';
import type { ReportedVcl } from '../import/vcl.js';
import { exchangeOf, wasRefused } from './mishaps.js';
import type { Passage } from './tap.js';

/** How long after a stale response its background fetch may start. */
const BACKGROUND_LAG_SECONDS = 1;
/** An object that is fetched again sooner was never cached, or was purged. */
const SHORTEST_LIFE_SECONDS = 0.5;

/** `behind` is absent if the origin's side was not recorded. */
export function captureOf(
  front: readonly Passage[],
  behind: readonly Passage[] | undefined,
  notes: Notes,
): Capture {
  const exchanges = new Map<Passage, Exchange>();
  for (const [index, passage] of front.entries()) {
    const exchange = exchangeOf(passage);
    if (exchange) exchanges.set(passage, exchange);
    else
      notes.add(
        `request ${index + 1}: skipped: ${passage.mishap?.why ?? 'it was still under way'}`,
      );
  }
  const origin = 'a recording';
  if (!behind) return { origin, exchanges: [...exchanges.values()] };
  const objects = new Map<string, Fetch>();
  const passages = [...exchanges.keys()];
  for (const passage of behind) {
    const owner = ownerOf(passage, passages);
    const exchange = owner && exchanges.get(owner);
    if (!exchange) notes.add('skipped fetches that no recorded request caused, such as probes');
    else if (!wasRefused(exchange)) attach(passage, exchange, objects);
  }
  return {
    origin,
    exchanges: [...exchanges.values()].flatMap((each) =>
      wasRefused(each) ? each : withSource(each, objects),
    ),
  };
}

/** For a recording in front of a cache only. */
export function makeUpOrigin(capture: Capture, vcl: ReportedVcl | undefined): void {
  const exchanges = capture.exchanges.filter((each) => !wasRefused(each));
  addOrigin({ ...capture, exchanges }, vcl);
  // Its remark names curl.
  for (const each of exchanges) if (each.report) each.remarks = ['The response was cut short.'];
}

/** The ids of X-Varnish: that of the request, and for a hit that of the object's fetch. */
function idsOf({ response }: Pick<Passage, 'response'>): string[] {
  return (response?.headers.findLast(([name]) => /^x-varnish$/i.test(name))?.[1] ?? '')
    .split(' ')
    .filter(Boolean);
}

function ownerOf(fetch: Passage, front: readonly Passage[]): Passage | undefined {
  const isSameUrl = ({ request }: Passage): boolean => request.url === fetch.request.url;
  const earlier = front.filter(({ start }) => start <= fetch.start);
  const waiting = earlier.filter(({ end = Infinity }) => end >= fetch.start);
  const ownId = Number(valueOf(fetch.request, 'x-varnish'));
  const isProbe = front.some((each) => idsOf(each).length > 0) && Number.isNaN(ownId);
  if (isProbe) return undefined;
  return (
    earlier.find((each) => Number(idsOf(each)[0]) + 1 === ownId) ??
    waiting.find(
      (each) => isSameUrl(each) && idsOf(each).length < 2 && each.answeredAt! > fetch.start,
    ) ??
    earlier.findLast(
      (each) => isSameUrl(each) && fetch.start - each.end! < BACKGROUND_LAG_SECONDS,
    ) ??
    waiting[0]
  );
}

function attach(passage: Passage, exchange: Exchange, objects: Map<string, Fetch>): void {
  const { request, response, start, answeredAt = start, mishap } = passage;
  const fetch: Fetch = { request, response, start, answeredAt };
  if (mishap || !response) fetch.fault = hungUp(response);
  // For a request without Host, a cache names its backend, whose address is another in a script.
  const namesBackend = /^(?:[\d.]+|\[.*\]|localhost)(?::\d+)?$/.test(
    valueOf(request, 'host') ?? '',
  );
  if (namesBackend && valueOf(exchange.request, 'host') === undefined)
    request.headers = without(request.headers, 'host');
  const isForSameUrl = request.url === exchange.request.url;
  fetch.isBackground = idsOf(exchange).length === 2 && isForSameUrl;
  fetch.isForInclude =
    !isForSameUrl && (exchange.fetches.length > 0 || idsOf(exchange).length === 2);
  // The cache tries again by itself when a reused connection fails, and the script's is a new one.
  const last = exchange.fetches.at(-1);
  const id = valueOf(request, 'x-varnish');
  if (last?.fault && id && valueOf(last.request, 'x-varnish') === id) exchange.fetches.pop();
  exchange.fetches.push(fetch);
  const before = objects.get(request.url);
  const age = start - (before?.answeredAt ?? start);
  if (
    before?.response &&
    age > SHORTEST_LIFE_SECONDS &&
    request.method === 'GET' &&
    maximumAge(before.response) !== 0
  ) {
    before.lifetimes = [
      Math.min(age - 0.1, fetch.isBackground ? (maximumAge(before.response) ?? age) : age),
    ];
  }
  for (const key of [request.url, id ?? request.url]) objects.set(key, fetch);
}

/** With an exchange before it, if it got an object that was fetched before the recording began. */
function withSource(exchange: Exchange, objects: Map<string, Fetch>): Exchange[] {
  const response = exchange.response!;
  const [ownId, objectId] = idsOf(exchange);
  const exchanges = [exchange];
  if (objectId && !objects.has(objectId)) {
    objects.set(objectId, inferFetch(exchange.request, response, exchange.start));
    exchanges.unshift(primingExchange(exchange, objects.get(objectId)!));
  }
  const own = exchange.fetches.findLast((fetch) => !fetch.isBackground && !fetch.isForInclude);
  const source = objectId
    ? objects.get(objectId)
    : (own ?? (ownId ? undefined : objects.get(exchange.request.url)));
  exchange.source = source;
  if (exchange.report && !source?.fault)
    exchange.unreproduced = 'a response that was cut short, although its fetch was not';
  exchange.hasWaited = !own && source !== undefined && source.answeredAt > exchange.start;
  const isStale = exchange.fetches.some(({ isBackground }) => isBackground);
  exchange.handling = objectId
    ? isStale
      ? 'stale hit'
      : 'hit'
    : own
      ? 'fetch'
      : source
        ? 'hit'
        : 'synthetic';
  // Only a body that the script's servers send as it was can be expected as it was.
  const sent = [source, ...exchange.fetches].map((fetch) => fetch?.response);
  if (!source?.response || (response.status === 206 && isGzipped(response)))
    response.body = undefined;
  else if (sent.some((each) => each?.body?.bytes && quotedText(each.body) === undefined)) {
    response.body = bodyOfLength(response.body?.bytes);
  }
  return exchanges;
}
