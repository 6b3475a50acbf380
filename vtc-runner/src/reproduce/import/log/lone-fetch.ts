// Works out a client's side of a fetch of which only the backend's side was logged.
import type { Exchange, Request } from '../capture.js';
import { bodyOfLength, valueOf, without } from '../headers.js';
import { inferFetch, plainResponse } from '../origin.js';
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
