// What curl reports of a transfer that failed, and what a backend does so that a client sees that.
import type { Exchange, Fetch, Report, Response } from '../capture.js';
import { chunks, partOfBody } from '../faults/deeds.js';
import type { Deed, Fault } from '../faults/fault.js';
import { failForNoKnownReason } from '../faults/settle.js';
import { bodyOf, bodyOfLength, isGzipped, valueOf, without } from '../headers.js';

const ERROR_LINE = /curl: \((\d+)\) ?(.*)/;

/** What `-v` says, for a transcript from which `-s` or its author left the last line out. */
const VERBOSE_LINES: readonly (readonly [RegExp, number])[] = [
  [/^Received HTTP\/0\.9/, 1],
  [/^Could not resolve host/, 6],
  [/^Failed to connect to .*(?:refused|Could(?:n't| not) connect)/, 7],
  [/^transfer closed with|^end of response with \d+ bytes missing/, 18],
  [/^(?:Weird server reply|Header without colon|Invalid Content-Length)/, 8],
  [/^Error in the HTTP2 framing layer/, 16],
  [/^The requested URL returned error/, 22],
  [/^(?:Operation|Connection) timed out after/, 28],
  [/^Empty reply from server/, 52],
  [/^Recv failure/, 56],
  [/^Error while processing content unencoding|^Unrecognized content encoding/, 61],
  [/^HTTP\/2 stream \d+ was not closed cleanly/, 92],
];

export function reportIn(line: string): Report | undefined {
  const [, code, text] = ERROR_LINE.exec(line) ?? [];
  if (code) return { code: Number(code), text, isLast: true };
  const said = line.includes('* ') ? line.slice(line.lastIndexOf('* ') + 2) : '';
  const found = VERBOSE_LINES.find(([pattern]) => pattern.test(said));
  return found && { code: found[1], text: said };
}

/** These are about curl's own files and options, or about a redirect that it did not follow. */
export function isLocal({ code }: Report): boolean {
  return [2, 3, 23, 26, 27, 37, 47, 63].includes(code);
}

/** Then a response that was shown is that of an earlier transfer. */
export function excludesResponse({ code }: Report): boolean {
  return [6, 7, 35, 52, 60].includes(code);
}

export function impliesResponse({ code }: Report): boolean {
  return [18, 22, 61].includes(code);
}

const NEVER_CONNECTED =
  /^(?:Failed to connect|Connection time|Resolving timed out|SSL connection timeout)/;

/** A client's own verdict on what it got, such as fewer bytes than Content-Length promised. */
const MALFORMED_STREAM = 'PROTOCOL_ERROR';

/** `fetch` is made up as if all had gone well. `seen` is the head that curl printed, if it did. */
export function applyReport(
  exchange: Exchange,
  fetch: Fetch,
  report: Report,
  seen?: Response,
): void {
  const { code, text } = report;
  const isWithinBody =
    seen !== undefined || code === 18 || /with [1-9]\d* (?:out of \d+ )?bytes|0 out of/.test(text);
  if (code === 0) {
    failForNoKnownReason(fetch);
    exchange.response = { ...exchange.response!, headers: [], body: undefined };
    return;
  }
  const [client, error] = report.name ? ['the browser', report.name] : ['curl', code];
  exchange.remarks.push(`${client.replace(/^the/, 'The')} ended with error ${error}.`);
  if (code === 22) return showStatus(exchange, fetch, text);
  if (!seen) exchange.isStatusUnknown = true;
  if (code === 61) return misencode(exchange, fetch, seen);
  if (code === 28 && !NEVER_CONNECTED.test(text)) outlast(exchange, fetch, isWithinBody, text);
  else if (code === 92 && !text.includes(MALFORMED_STREAM)) reset(exchange, fetch, text, seen);
  else if (code === 92 && seen && (report.name || valueOf(seen, 'content-length')))
    endStreamEarly(exchange, fetch);
  else if (isWithinBody && (code === 18 || (code === 56 && !/chunk/i.test(text))))
    cutShort(fetch, text, seen);
  else if (!seen && [52, 55, 56].includes(code)) closeAtOnce(exchange, fetch);
  else {
    const where = seen ? '' : ', before any response';
    const why =
      code === 92 ? 'whose cause the input does not show' : 'which no fake backend can cause';
    exchange.unreproduced = `${client}'s error ${error}${where}, ${why}`;
    exchange.response = seen && { ...exchange.response!, body: undefined };
    return;
  }
  // The cache must ask, for the client to see the fault.
  fetch.isOptional &&= exchange.fault?.deed.gets === 'close';
  if (exchange.response) exchange.response.body = undefined;
}

function showStatus(exchange: Exchange, fetch: Fetch, text: string): void {
  const told = /\b[45]\d\d\b/.exec(text)?.[0];
  if (told) exchange.isStatusUnknown = false;
  const status = Number(told ?? exchange.response!.status);
  for (const response of [exchange.response!, fetch.response!])
    if (response.status !== status) Object.assign(response, { status, reason: '' });
}

/** As much of the body as curl says that it got. */
function partOf(fetch: Fetch, text: string): Deed {
  const count = (pattern: RegExp): number | undefined =>
    bodyOfLength(pattern.exec(text)?.[1])?.bytes;
  const missing = count(/(\d+) bytes (?:remaining|missing)/);
  const total =
    count(/out of (\d+)/) ??
    bodyOfLength(valueOf(fetch.response!, 'content-length'))?.bytes ??
    missing;
  if (total === undefined) return chunks();
  const bodyBytes = count(/with (\d+) out of/) ?? Math.max(total - (missing ?? total), 0);
  const message = { protocol: 'HTTP/1.1', headers: [['Content-Length', String(total)] as const] };
  return partOfBody({ message, headBytes: 0, bodyBytes });
}

function cutShort(fetch: Fetch, text: string, seen?: Response): void {
  const isChunked = seen !== undefined && valueOf(seen, 'transfer-encoding') !== undefined;
  const deed = isChunked ? chunks('chunkedlen 1') : partOf(fetch, text);
  const hasLength = deed.body?.headers[0][0] === 'Content-Length';
  const pattern = hasLength ? '^straight insufficient bytes' : '^chunked read err';
  fetch.fault = {
    by: 'backend',
    did: 'hangs up within its body, so that the cache does too',
    deed,
    sign: { tag: 'FetchError', pattern },
  };
}

const clientThat = (did: string, deed: Deed): Fault => ({ by: 'client', did, deed });

function outlast(exchange: Exchange, fetch: Fetch, isWithinBody: boolean, text: string): void {
  const deed = isWithinBody ? partOf(fetch, text) : { instead: [] };
  const did = 'is silent until the client has given up';
  fetch.fault = { by: 'backend', did, deed: { ...deed, outlastsClient: true } };
  if (isWithinBody) return;
  exchange.response = fetch.response = undefined;
  exchange.fault = clientThat('gave up before it had a response', {});
}

function endStreamEarly(exchange: Exchange, fetch: Fetch): void {
  exchange.request.protocol = 'HTTP/2.0';
  cutShort(fetch, '');
}

function reset(exchange: Exchange, fetch: Fetch, text: string, seen?: Response): void {
  const error = /\b[A-Z_]+_ERROR\b|\bREFUSED_STREAM\b|\bCANCEL\b|\bENHANCE_YOUR_CALM\b/.exec(
    text,
  )?.[0];
  const checks = error ? [`expect rst.err == ${error}`] : [];
  exchange.request.protocol = 'HTTP/2.0';
  exchange.fault = clientThat('had its stream reset', { gets: 'reset', checks });
  if (seen || error === 'INTERNAL_ERROR') cutShort(fetch, '');
  else exchange.response = undefined;
}

/** A cache answers a failed fetch with 503, so this takes a pipe, or a fault of the cache itself. */
function closeAtOnce(exchange: Exchange, fetch: Fetch): void {
  exchange.response = fetch.response = undefined;
  exchange.request.protocol = 'HTTP/1.1';
  exchange.fault = clientThat('saw the connection end without a response', { gets: 'close' });
  fetch.fault = { by: 'backend', did: 'hangs up, which a pipe passes on', deed: { instead: [] } };
}

function misencode(exchange: Exchange, fetch: Fetch, seen?: Response): void {
  const coding = (seen && valueOf(seen, 'content-encoding')) ?? 'gzip';
  const name = /^[\w, -]+$/.test(coding) ? coding : 'gzip';
  for (const response of [exchange.response!, fetch.response!]) {
    if (isGzipped(response)) response.headers = without(response.headers, 'content-encoding');
    response.body = bodyOf('This is not encoded.');
  }
  fetch.fault = {
    by: 'backend',
    did: 'names an encoding that its body does not have',
    deed: { spoilers: [`-hdr "Content-Encoding: ${name}"`], isUnfiltered: true },
  };
  const checks = [`expect resp.http.content-encoding == "${name}"`];
  exchange.fault = clientThat('could not decode the body', { checks });
}
