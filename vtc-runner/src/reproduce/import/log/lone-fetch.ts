// Works out a client's side of a fetch of which only the backend's side was logged.
import type { Exchange, Fetch, Request, Response } from '../capture.js';
import { bodyOfLength, valueOf, without } from '../headers.js';
import { FOR_PART_OF_AN_OBJECT, inferFetch, plainResponse, primingExchange } from '../origin.js';
import type { LoggedFetch } from './fetches.js';
import { errorResponse } from './messages.js';
import type { Transaction } from './records.js';

/** `last` is the last of the fetch's retries. Without `fetches`, it was cut off. */
export function exchangeAround(
  sent: Request,
  fetches: LoggedFetch[],
  last: Transaction,
  start: number,
): Exchange {
  const headers = without(sent.headers, 'x-varnish', 'x-forwarded-for', 'via');
  const request = { ...sent, headers, body: bodyOfLength(valueOf(sent, 'content-length')) };
  const remarks = ["The log lacks the client's side, so this request is made up from the fetch."];
  const final = fetches.at(-1);
  const status = final && statusAfter(final, last);
  const exchange: Exchange = {
    ...{ request, start, remarks, isInferred: true, errors: [] },
    fetches: final ? [...fetches] : [inferFetch(request, plainResponse(), start)],
    response: status ? { ...plainResponse(), status, isPartial: true } : undefined,
    source: final?.fault?.deed.body ? final : undefined,
  };
  for (const fetch of exchange.fetches)
    Object.assign(fetch, { isBackground: false, isOptional: true });
  takeOver(exchange, fetches);
  return exchange;
}

/**
 * The client of a background fetch got the stale object, however that fetch ended. Where that makes
 * a difference, this turns the exchange into a stale hit, and returns what must be made up before it.
 */
export function asStaleHit(
  exchange: Exchange,
  known: Fetch | undefined,
  hasTimes: boolean,
): Exchange[] {
  const { request, response, start, fetches } = exchange;
  const [status, staleStatus] = [response?.status, known?.response?.status];
  const hasFailed = fetches.some(({ fault }) => fault) || (status ?? 0) >= 500;
  if (!hasFailed && (!status || status === (staleStatus ?? status))) return [];
  const [ttl = 0] = known?.lifetimes ?? [];
  // A log rounds a TTL. An object that was still fresh is another variant, or was purged softly.
  if (!hasTimes || (known && start - known.answeredAt < ttl - 1)) {
    exchange.response = undefined;
    return [];
  }
  const source = known ?? shortLivedObject(request, start);
  for (const fetch of fetches) Object.assign(fetch, { isBackground: true, isOptional: false });
  Object.assign(exchange, {
    request: { ...request, headers: without(request.headers, ...FOR_PART_OF_AN_OBJECT) },
    response: { ...plainResponse(), status: staleStatus ?? 200, isPartial: true },
    ...{ source, handling: 'stale hit' },
  });
  return known ? [] : [primingExchange(exchange, source)];
}

/** Stale at `now`. Worked out from a 304, it has the validators that the request names. */
function shortLivedObject(request: Request, now: number): Fetch {
  const seen: Response = {
    ...plainResponse(),
    status: 304,
    headers: [['Cache-Control', 'max-age=1']],
  };
  return { ...inferFetch(request, seen, now - 1), lifetimes: [1] };
}

function statusAfter(fetch: LoggedFetch, last: Transaction): number | undefined {
  const { response, fault, buffering } = fetch;
  const isFailed = fault && (!fault.deed.body || buffering);
  const status = errorResponse(last)?.status ?? (isFailed ? 503 : response?.status);
  return status === 304 ? undefined : status;
}

/** Gives an exchange what its fetches have logged about it. */
export function takeOver(exchange: Exchange, fetches: readonly LoggedFetch[]): void {
  for (const { errors, clientFault } of fetches) {
    exchange.errors?.push(...errors);
    exchange.fault ??= clientFault;
  }
}
