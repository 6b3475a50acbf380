// A log shows a message as it came, and then each change to it. These read it at a given point.
import type { Header } from '../../../wire/header.js';
import type { Request, Response } from '../capture.js';
import { cleanUrl, cleanValue, parseHeader, TOKEN, valueOf } from '../headers.js';
import { needsOwnVcl } from '../origin.js';
import type { LogRecord, Transaction } from './records.js';

type Prefix = 'Req' | 'Resp' | 'Bereq' | 'Beresp';

interface Head {
  readonly start: Partial<Record<string, string>>;
  headers: Header[];
}

const PART = /^(Req|Resp|Bereq|Beresp)(Method|URL|Protocol|Status|Reason|Header|Unset)$/;

function replay(records: readonly LogRecord[], prefix: Prefix): Head {
  const head: Head = { start: {}, headers: [] };
  for (const { tag, text } of records) {
    const [, side, part] = PART.exec(tag) ?? [];
    if (side !== prefix) continue;
    const header = parseHeader(text);
    if (part === 'Header' && header) head.headers.push(header);
    else if (part === 'Unset') {
      const index = head.headers.findIndex(
        ([name, value]) => name === header?.[0] && value === header[1],
      );
      if (index >= 0) head.headers.splice(index, 1);
    } else head.start[part] = text;
  }
  return head;
}

/** From the first part of the message to just before the first change to it. */
function asItCame(records: readonly LogRecord[], prefix: Prefix): LogRecord[] {
  const result: LogRecord[] = [];
  const seen = new Set<string>();
  for (const record of records) {
    const [, side, part] = PART.exec(record.tag) ?? [];
    if (seen.size > 0 && /^(?:VCL_call|TTL)$/.test(record.tag)) break;
    if (side !== prefix) continue;
    if (part === 'Unset' || (part !== 'Header' && seen.has(part) && seen.has('Header'))) break;
    seen.add(part);
    result.push(record);
  }
  return result;
}

function toRequest({ start, headers }: Head): Request | undefined {
  const hasBody = headers.some((each) =>
    /^(?:content-length,[1-9]|transfer-encoding,)/i.test(each.join()),
  );
  const { Method: method = hasBody ? 'POST' : 'GET', URL: url, Protocol: protocol = '' } = start;
  if (url === undefined || !TOKEN.test(method)) return undefined;
  return { method, url: cleanUrl(url), protocol: knownProtocol(protocol), headers };
}

function toResponse({ start, headers }: Head): Response | undefined {
  const { Status: code = '', Reason: reason = '', Protocol: protocol = '' } = start;
  // VCL may put digits of its own before the three that are sent.
  if (!/^\d{0,2}[1-9]\d\d$/.test(code)) return undefined;
  const status = Number(code) % 1000;
  return { protocol: knownProtocol(protocol), status, reason: cleanValue(reason), headers };
}

function knownProtocol(text: string): string {
  return /^HTTP\/(?:1\.0|2\.0)$/.test(text) ? text : 'HTTP/1.1';
}

export function clientRequest({ records }: Transaction): Request | undefined {
  const start = records.findIndex(({ tag }) => tag === 'ReqStart');
  // An ESI request logs its changes before it starts, and a malformed one has no start.
  const rest = records.slice(Math.max(start, 0));
  const call = rest.findIndex(({ tag }) => tag === 'VCL_call');
  const urlAt = rest.findIndex(({ tag }) => tag === 'ReqURL');
  if (call >= 0 && urlAt > call) return undefined;
  const request = toRequest(replay(asItCame(rest, 'Req'), 'Req'));
  if (request) request.headers = withoutOwnHop(request.headers, records[start]?.text.split(' ')[0]);
  return request;
}

/** The URL as vcl_recv left it. */
export function lookedUpUrl({ records }: Transaction): string | undefined {
  const end = records.findIndex(({ tag }) => tag === 'VCL_return');
  return toRequest(replay(end < 0 ? records : records.slice(0, end), 'Req'))?.url;
}

/** Varnish logs the headers that it adds right after those of the client. */
function withoutOwnHop(headers: Header[], clientAddress: string | undefined): Header[] {
  const result = [...headers];
  const dropLast = (name: string, isOwn: (value: string) => boolean): void => {
    if (result.at(-1)?.[0] === name && isOwn(result.at(-1)![1])) result.pop();
  };
  dropLast('Via', (value) => /^[^,]*\(Varnish\/[^,]*$/.test(value));
  dropLast('X-Forwarded-For', (value) => value === clientAddress);
  return result;
}

/** What the client got. vcl_synth starts afresh, also after vcl_deliver. */
export function clientResponse({ records }: Transaction): Response | undefined {
  const synth = records.findLastIndex(({ tag, text }) => tag === 'VCL_call' && text === 'SYNTH');
  const start = records
    .slice(0, Math.max(synth, 0))
    .findLastIndex(({ tag }) => tag === 'VCL_return');
  return toResponse(replay(records.slice(Math.max(start, 0)), 'Resp'));
}

/** The object as vcl_deliver found it. */
export function storedResponse({ records }: Transaction): Response | undefined {
  const end = records.findIndex(({ tag, text }) => tag === 'VCL_call' && text === 'DELIVER');
  return toResponse(replay(end < 0 ? records : records.slice(0, end), 'Resp'));
}

/** What the backend got. */
export function backendRequest({ records }: Transaction): Request | undefined {
  const end = records.findIndex(({ tag }) => tag.startsWith('Beresp'));
  return toRequest(replay(end < 0 ? records : records.slice(0, end), 'Bereq'));
}

/** The cache gives a request without `Host` that of its backend, once VCL is done with it. */
export function hasDefaultHost({ records }: Transaction): boolean {
  const end = records.findIndex(({ tag }) => /^(?:Beresp|BackendOpen|FetchError)/.test(tag));
  const [before, last] = (end < 0 ? records : records.slice(0, end))
    .filter(({ tag }) => tag === 'BereqHeader' || tag === 'VCL_return')
    .slice(-2);
  if (!last?.text.startsWith('Host: ')) return false;
  return before.tag === 'VCL_return' || before.text.startsWith('X-Varnish: ');
}

/** What the backend sent, and not what vcl_backend_error made in its place. */
export function backendResponse({ records }: Transaction): Response | undefined {
  const part = records.findIndex(({ tag }) => tag === 'BerespStatus');
  if (part < 0) return undefined;
  const before = records.slice(0, part);
  const end = records.findIndex(
    (record, index) => index > part && (endsFetch(record) || record.tag === 'VCL_call'),
  );
  const next: LogRecord | undefined = records[end];
  const isOwn =
    before.some(({ tag }) => tag === 'FetchError') &&
    records[part].text === '503' &&
    next?.text !== 'BACKEND_RESPONSE';
  if (isOwn || before.some(endsFetch) || next?.text === 'BACKEND_ERROR') return undefined;
  const sent = end < 0 ? records : records.slice(0, end);
  return toResponse(replay(asItCame(sent, 'Beresp'), 'Beresp'));
}

function endsFetch({ tag, text }: LogRecord): boolean {
  if (tag === 'Error') return /^(?:304 response|Body cannot|.*range)/.test(text);
  return tag === 'HttpGarbage' || (tag === 'Timestamp' && text.startsWith('Error:'));
}

/** What vcl_backend_error made. */
export function errorResponse({ records }: Transaction): Response | undefined {
  const call = records.findIndex(({ text }) => text === 'BACKEND_ERROR');
  const isGivenUp = records.slice(call).some(({ text }) => /^(?:abandon|fail|retry)$/.test(text));
  return call < 0 || isGivenUp ? undefined : toResponse(replay(records, 'Beresp'));
}

/** As much of a refused request as its HttpGarbage record quotes: of Varnish, only the method. */
export function refusedRequest({ records }: Transaction): Request {
  const quoted = records.find(({ tag }) => tag === 'HttpGarbage')?.text ?? '';
  const text = quoted
    .replace(/^"|(?:%00)?"$/g, '')
    .replace(/%(?:[01][\da-f]|7f)/g, (code) => decodeURIComponent(code));
  const [first, ...lines] = text.split(/\r?\n/);
  const [, method = 'GET', url = '/'] = /^([A-Z]+)(?:$| (\S+))/.exec(first) ?? [];
  // The last line may be cut off, and the faulty one is made anew.
  const headers = lines
    .slice(0, -1)
    .flatMap((line) => (/[\0-\x08\x0b-\x1f\x7f]/.test(line) ? [] : [parseHeader(line)]))
    .filter((header) => header !== undefined);
  return { method, url: cleanUrl(url), protocol: 'HTTP/1.1', headers };
}

/** A 304 with the headers of the stale object merged in. */
export function refreshedResponse({ records }: Transaction): Response | undefined {
  const end = records.findIndex(({ text }) => text === 'BACKEND_RESPONSE');
  return toResponse(replay(end < 0 ? records : records.slice(0, end), 'Beresp'));
}

/** The built-in VCL changes no message in these subroutines, and sets no TTL for what it caches. */
export function showsVcl(transaction: Transaction): boolean {
  const { records } = transaction;
  const status = records.find(({ tag }) => tag === 'RespStatus')?.text ?? '';
  const request = clientRequest(transaction);
  const isBuiltInRefusal =
    !request ||
    (needsOwnVcl(request) && /^(?:501|)$/.test(status)) ||
    request.method === 'PRI' ||
    valueOf(request, 'host') === undefined;
  let isInside = false;
  return records.some(({ tag, text }) => {
    if (tag === 'VCL_call') isInside = !/^(?:SYNTH|BACKEND_ERROR|PIPE)$/.test(text);
    if (tag === 'VCL_return') isInside = false;
    if (tag === 'VCL_return' && text === 'synth') return !isBuiltInRefusal;
    if (tag === 'VCL_return') return /^(?:restart|retry|purge|error|abandon)$/.test(text);
    if (tag === 'TTL') return isInside && / cacheable$/.test(text) && !text.startsWith('VCL 120 ');
    return isInside && PART.test(tag) && !/^host:/i.test(text);
  });
}
