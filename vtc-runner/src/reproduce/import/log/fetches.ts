// A backend transaction of the log, as a fetch.
import type { Body, Fetch, FetchFailure, Response } from '../capture.js';
import { bodyOfLength, cleanUrl, isGzipped, valueOf } from '../headers.js';
import { plainResponse } from '../origin.js';
import { backendRequest, backendResponse } from './messages.js';
import { fieldsOf, textsOf, timeOf, type Transaction } from './records.js';

/** Undefined if the log lacks the request or how it ended. */
export function readFetch(transaction: Transaction, fallbackTime: number): Fetch | undefined {
  const request = backendRequest(transaction);
  const [, , reason] = fieldsOf(transaction, 'Begin');
  const response = reason === 'pipe' ? plainResponse() : backendResponse(transaction);
  const failure = failureOf(transaction, response);
  if (!request || !(response || failure)) return undefined;
  if (response && reason !== 'pipe') response.body = bodyOf(transaction, response);
  const start = timeOf(transaction, 'Start') ?? fallbackTime;
  return {
    backend: backendOf(transaction),
    request,
    response,
    failure,
    start,
    answeredAt: timeOf(transaction, 'Beresp') ?? start,
    isBackground: reason === 'bgfetch',
    lookedUpUrl: cleanUrl(textsOf(transaction, 'BereqURL')[0]),
    endsConnection:
      reason === 'pipe' || / close\b/.test(textsOf(transaction, 'BackendClose').at(-1) ?? ''),
    lifetimes: reason === 'pass' ? undefined : lifetimesOf(transaction),
  };
}

/** VCL can end a fetch before any backend is asked. */
export function askedNoBackend(transaction: Transaction): boolean {
  const [action = 'fetch'] = textsOf(transaction, 'VCL_return');
  return textsOf(transaction, 'VCL_call')[0] === 'BACKEND_FETCH' && action !== 'fetch';
}

function failureOf(transaction: Transaction, response?: Response): FetchFailure | undefined {
  const errors = textsOf(transaction, 'FetchError').join('\n');
  if (response) {
    return /insufficient bytes|chunked read err|eof socket fail/i.test(errors)
      ? 'cutShort'
      : undefined;
  }
  if (/unhealthy/.test(errors)) return 'sick';
  if (/fail errno|no backend|: (?:fail|busy)/i.test(errors)) return 'unreachable';
  if (/timeout|timed out/i.test(errors)) return 'timedOut';
  return errors === '' ? undefined : 'hungUp';
}

/** Varnish 4.0 writes "name(address,,port)", and 4.1 to 6.0 "vcl.name". */
function backendOf(transaction: Transaction): string | undefined {
  const name =
    fieldsOf(transaction, 'BackendOpen')[1] ??
    fieldsOf(transaction, 'Backend')[2] ??
    /^backend (\S+):/m.exec(textsOf(transaction, 'FetchError').join('\n'))?.[1];
  return name?.split('(')[0].split('.').at(-1);
}

function bodyOf(transaction: Transaction, response: Response): Body | undefined {
  const zipping = textsOf(transaction, 'Gzip').map((text) => text.split(' '));
  const unzipped = zipping.find(([action]) => action.toUpperCase() === 'U')?.[4];
  return (
    bodyOfLength(isGzipped(response) ? unzipped : undefined) ??
    bodyOfLength(valueOf(response, 'content-length')) ??
    bodyOfLength(zipping.find(([action]) => action === 'G')?.[3]) ??
    bodyOfLength(fieldsOf(transaction, 'Length')[0]) ??
    bodyOfLength(fieldsOf(transaction, 'BereqAcct')[4])
  );
}

/** A TTL counts from its reference time, which lies before the fetch by the object's age. */
function lifetimesOf(transaction: Transaction): number[] | undefined {
  const fields = textsOf(transaction, 'TTL').at(-1)?.split(/ +/) ?? [];
  const [ttl, grace, keep, reference] = fields.slice(1).map(Number);
  if (Number.isNaN(ttl + grace + keep + reference)) return undefined;
  if (fields.at(-1) === 'uncacheable' && fields[0] !== 'HFP') return undefined;
  const ageSeconds = Math.max(Math.round((timeOf(transaction, 'Beresp') ?? 0) - reference), 0);
  const periods = [ttl, Math.max(grace, 0), Math.max(keep, 0)];
  return periods.map(
    (_, index) => periods.slice(0, index + 1).reduce((a, b) => a + b) - ageSeconds,
  );
}
