// Makes the rest of an exchange agree with its faults, so that a script plays it the same way each time.
import { brokenStream, type Exchange, type Fetch, type Response } from '../capture.js';
import { isGzipped, without } from '../headers.js';
import { chunks } from './deeds.js';
import { AWAITS_UPLOAD, UNKNOWN_FAILURE, type Fault } from './fault.js';

/** More than the buffers of a connection hold, so that the cache is still writing when it breaks. */
const UNBUFFERED_BYTES = 16 << 20;

/** The page of the built-in vcl_backend_error. */
export function isFailurePage(response: Response | undefined): boolean {
  return response?.status === 503 && response.reason === 'Backend fetch failed';
}

export function failForNoKnownReason(fetch: Fetch): void {
  Object.assign(fetch, { response: undefined, fault: UNKNOWN_FAILURE });
}

/** For a backend that was seen to hang up, after the head of a response or before. */
export function hungUp(response: Response | undefined): Fault {
  if (!response) return { by: 'backend', did: 'hung up without a response', deed: { instead: [] } };
  const deed = chunks(`chunkedlen ${((response.body?.bytes ?? 0) >> 1) + 1}`);
  return { by: 'backend', did: 'hung up within its body', deed };
}

export function settleFaults(exchange: Exchange): void {
  for (const fetch of exchange.fetches) {
    if (exchange.fault?.deed.body)
      Object.assign(fetch, { fault: AWAITS_UPLOAD, response: undefined, isOptional: true });
    if (fetch.fault?.deed.body) settleBrokenBody(exchange, fetch);
    if (fetch.fault?.deed.leavesUpload) enlargeUpload(exchange);
  }
  if (!exchange.fault?.sign) return;
  // How a cache words its refusal depends on its version.
  exchange.response &&= { ...exchange.response, headers: [], body: undefined };
  if (exchange.fault.deed.gets) exchange.response = undefined;
  if (exchange.fault.deed.gets === 'reset') exchange.request.protocol = 'HTTP/2.0';
}

function settleBrokenBody(exchange: Exchange, fetch: Fetch): void {
  const { response } = exchange;
  const hasMissedHead = response?.status === 503 && fetch.response?.status !== 503;
  if (!fetch.isBackground && (hasMissedHead || brokenStream(exchange) !== fetch))
    fetch.buffering ??= 'byLuck';
  if (!response || fetch !== exchange.source) return;
  if (fetch.buffering === 'byLuck') {
    // It then comes from vcl_backend_error, and not from vcl_synth.
    exchange.handling = undefined;
    response.headers = [];
  } else if (!fetch.buffering && fetch.response && isGzipped(fetch.response)) {
    // The body that breaks may not be zipped as the real one was.
    response.headers = without(response.headers, 'content-encoding', 'etag', 'vary');
    fetch.response.headers = without(fetch.response.headers, 'content-encoding', 'etag', 'vary');
  }
}

function enlargeUpload(exchange: Exchange): void {
  const { request } = exchange;
  request.body = { bytes: Math.max(request.body?.bytes ?? 0, UNBUFFERED_BYTES) };
  request.protocol = 'HTTP/1.1';
  // The log lacks the method then.
  if (request.method === 'GET')
    for (const each of [exchange, ...exchange.fetches]) each.request.method = 'POST';
  exchange.response = undefined;
  exchange.fault = {
    by: 'client',
    did: 'sends so much here that the cache is still passing it on',
    deed: { gets: 'cutOff' },
  };
}
