// Works out a backend's side of an exchange of which only the client's side was seen.
import type { Header } from '../../wire/header.js';
import type { Exchange, Fetch, Request, Response } from './capture.js';
import { bodyOfLength, valueOf, without } from './headers.js';

export const ADDED_BY_CACHES = [
  'age',
  'via',
  'x-varnish',
  'accept-ranges',
  'connection',
  'keep-alive',
];
export const FOR_PART_OF_AN_OBJECT = ['range', 'if-range', 'if-none-match', 'if-modified-since'];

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

/** A request like that of `model`, which only brings the cache to the backend of `fetch`. */
export function occupyingExchange(
  { request: model, start }: Exchange,
  { backend }: Fetch,
  url: string,
  ...headers: Header[]
): Exchange {
  const request = { ...model, method: 'GET', url, body: undefined };
  const response = plainResponse();
  response.headers.push(['Cache-Control', 'private'], ...headers);
  const fetch = { ...inferFetch(request, response, start), backend };
  return { request, start, fetches: [fetch], remarks: [] };
}

/** The built-in VCL has no rule for a method such as PURGE. */
export function needsOwnVcl({ method }: Request): boolean {
  return !/^(?:GET|HEAD|PUT|POST|TRACE|OPTIONS|DELETE|PATCH)$/.test(method);
}
