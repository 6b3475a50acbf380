// From a passage to an exchange, with the importer's faults for what went wrong in it.
import {
  CURL_PARTIAL_FILE,
  type Exchange,
  type Report,
  type Request,
  type Response,
} from '../import/capture.js';
import type { Fault } from '../import/faults/fault.js';
import { valueOf, without } from '../import/headers.js';
import { diagnose } from '../import/log/faults.js';
import type { LogRecord } from '../import/log/records.js';
import { inferFetch, plainResponse } from '../import/origin.js';
import type { Passage } from './tap.js';

const HAS_HEADERS: LogRecord = { tag: 'ReqHeader', text: '' };
const REFUSED_HEAD: Fault = {
  by: 'client',
  did: 'sent a head that the cache refuses',
  deed: { isVerbatim: true },
};

/** Undefined for one that no script can play. */
export function exchangeOf(passage: Passage): Exchange | undefined {
  const { request, response, start, clientAddress, end, mishap } = passage;
  if (!end) return undefined;
  const exchange: Exchange = { request, response, start, clientAddress, fetches: [], remarks: [] };
  switch (mishap?.kind) {
    case undefined:
      return isRefusal(request, response!) ? refused(exchange, response!) : exchange;
    case 'cutShort':
      return { ...exchange, report: cutShort(response!, mishap.bytes) };
    case 'malformed':
      return mishap.logged && answeredByRecorder(exchange, [mishap.logged]);
    case 'brokenUpload':
      return brokenUpload(exchange, mishap.bytes);
    case 'other':
      return undefined;
  }
}

/** The cache looked nothing up for it, so it needs no object and no origin. */
export function wasRefused({ errors }: Exchange): boolean {
  return errors !== undefined;
}

/** A cache answers a head that it does not take with a bare status line. Its built-in VCL asks for Host. */
function isRefusal(request: Request, { status, headers }: Response): boolean {
  const isBare = without(headers, 'connection', 'content-length').length === 0;
  const lacksHost = request.protocol === 'HTTP/1.1' && valueOf(request, 'host') === undefined;
  return status === 400 ? isBare || lacksHost : status === 417 && isBare;
}

function refused(exchange: Exchange, seen: Response): Exchange {
  const records = [{ tag: 'RespStatus', text: String(seen.status) }];
  // The fault for 417 is meant for a log without headers, and brings its own `Expect`.
  if (seen.status === 400) records.push(HAS_HEADERS);
  // How a cache words its refusal depends on its version.
  const response = { ...seen, headers: [], body: undefined };
  const fault = faultFor(exchange.request, records) ?? REFUSED_HEAD;
  return { ...exchange, response, fault, errors: [] };
}

function cutShort(response: Response, bytes: number): Report {
  const total = valueOf(response, 'content-length');
  return { code: CURL_PARTIAL_FILE, text: total ? `with ${bytes} out of ${total} bytes` : '' };
}

function brokenUpload(exchange: Exchange, bytes: number): Exchange | undefined {
  const { request, start } = exchange;
  const text = valueOf(request, 'content-length')
    ? 'straight insufficient bytes'
    : 'chunked read err';
  const fetches = [inferFetch(request, plainResponse(), start)];
  return answeredByRecorder({ ...exchange, fetches }, [
    { tag: 'FetchError', text },
    { tag: 'ReqAcct', text: `0 ${bytes}` },
  ]);
}

function answeredByRecorder(exchange: Exchange, records: LogRecord[]): Exchange | undefined {
  const fault = faultFor(exchange.request, [...records, HAS_HEADERS]);
  const response = { ...plainResponse(), status: 400, reason: 'Bad Request' };
  const remarks = ["The recorder refused this by itself, so the cache's answer was not seen."];
  return fault && { ...exchange, response, fault, remarks, errors: [] };
}

/** The table of causes goes by what a cache would have logged. */
function faultFor(request: Request, records: LogRecord[]): Fault | undefined {
  return diagnose({ line: 0, records }, 'client', request)?.fault;
}
