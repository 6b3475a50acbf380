// The commands that send a message.
import { STATUS_CODES } from 'node:http';
import type { Header } from '../../../wire/header.js';
import type { Body, Request, Response } from '../capture.js';
import type { Deed } from '../faults/fault.js';
import { hasBody, isGzipped, valueOf, without } from '../headers.js';
import { MAXIMUM_KEPT_BODY_BYTES, MAXIMUM_QUOTED_BODY_BYTES } from '../limits.js';
import { command, quote, word } from './words.js';

const FRAMING = ['content-length', 'transfer-encoding', 'keep-alive'];
const NOT_IN_HTTP2 = ['host', 'connection', 'expect', 'scheme', 'upgrade', 'http2-settings'];

/** The text, if the script is to hold it. `-body` would read "\0" as a zero byte. */
export function quotedText(body: Body | undefined): string | undefined {
  if (body?.text === undefined || /[\0-\x08\x0e-\x1f]|\\0/.test(body.text)) return undefined;
  const limit = /<(?:!--)?esi/.test(body.text)
    ? MAXIMUM_KEPT_BODY_BYTES
    : MAXIMUM_QUOTED_BODY_BYTES;
  return body.text.length <= limit ? body.text : undefined;
}

export function isMadeUp(body: Body | undefined): boolean {
  return Boolean(body?.bytes && (body.isMadeUp || quotedText(body) === undefined));
}

function bodyOptions(body: Body | undefined, zips: boolean): string[] {
  if (!body?.bytes) return zips ? ['-gzipbody ""'] : [];
  const text = quotedText(body);
  if (text === undefined) return [`${zips ? '-gziplen' : '-bodylen'} ${body.bytes}`];
  return [`${zips ? '-gzipbody' : '-body'} ${filledUp(text, body.bytes)}`];
}

function filledUp(text: string, bytes: number): string {
  const written = word(text);
  if (bytes <= text.length) return written;
  const filler = `\${string,repeat,${bytes - text.length},x}`;
  return (/^["{]/.test(written) ? written : quote(written)).replace(/.$/, (end) => filler + end);
}

function headerOptions(headers: readonly Header[]): string[] {
  return headers.map(([name, value]) => `-hdr ${word(`${name}: ${value}`)}`);
}

/** With a `deed` that has a body, this sends only the head. */
export function sendRequest(request: Request, deed: Deed = {}): string[] {
  const { method, url, protocol } = request;
  const body = deed.body || deed.spoilers ? undefined : request.body;
  const host = valueOf(request, 'host');
  const automatic = host === '127.0.0.1' && protocol !== 'HTTP/1.0' ? ['host'] : [];
  const headers = without(request.headers, ...FRAMING, ...automatic, 'expect', 'http2-settings');
  if (body?.bytes === 0) headers.push(['Content-Length', '0']);
  const start = ['txreq'];
  if (method !== 'GET') start.push(`-req ${word(method)}`);
  start.push(`-url ${word(url)}`);
  if (protocol === 'HTTP/1.0') start.push('-proto HTTP/1.0');
  if (deed.isVerbatim) {
    const options = ['-nolen', ...(host === undefined ? ['-nohost'] : [])];
    return command(start.join(' '), [...options, ...headerOptions(request.headers)]);
  }
  const isUpgrade = valueOf(request, 'upgrade') === 'h2c';
  const sent = headers.filter(([name, value]) =>
    isUpgrade
      ? !/^(?:upgrade|connection)$/i.test(name)
      : !/^connection:keep-alive$/i.test(`${name}:${value}`),
  );
  sent.sort(([one], [other]) => Number(/^host$/i.test(other)) - Number(/^host$/i.test(one)));
  if (protocol === 'HTTP/1.0' && host === undefined) start.push('-nohost');
  return command(start.join(' '), [
    ...(deed.spoilers ?? []),
    ...headerOptions(sent),
    ...(deed.body ? ['-nolen', ...headerOptions(deed.body.headers)] : bodyOptions(body, false)),
  ]);
}

export function sendHttp2Request(request: Request, deed: Deed = {}): string[] {
  const headers = without(request.headers, ...FRAMING, ...NOT_IN_HTTP2);
  const fields: Header[] = [[':authority', valueOf(request, 'host') ?? '127.0.0.1'], ...headers];
  if (request.body?.bytes) fields.push(['content-length', String(request.body.bytes)]);
  return command(`txreq -req ${word(request.method)} -scheme http -url ${word(request.url)}`, [
    ...fields.map(([name, value]) => `-hdr ${word(name.toLowerCase())} ${word(value)}`),
    ...(deed.spoilers ?? []),
    ...bodyOptions(request.body, false),
  ]);
}

/** With a `deed` that has a body, this sends only the head. */
export function sendResponse(
  request: Request,
  response: Response,
  closes: boolean,
  deed: Deed = {},
): string[] {
  const { status, reason, body } = response;
  const start = ['txresp'];
  if (response.protocol === 'HTTP/1.0') start.push('-proto HTTP/1.0');
  if (status !== 200)
    start.push(`-status ${status} -reason ${word(reason || (STATUS_CODES[status] ?? 'Unknown'))}`);
  const send = (options: string[]): string[] =>
    command(start.join(' '), [...(deed.spoilers ?? []), ...options]);
  if (deed.isVerbatim) return send(['-nolen', ...headerOptions(response.headers)]);
  const headers = originHeaders(response, closes);
  const zips = isGzipped(response);
  const options = headerOptions(zips ? without(headers, 'content-encoding') : headers);
  if (deed.body) return send(['-nolen', ...options, ...headerOptions(deed.body.headers)]);
  const length = valueOf(response, 'content-length');
  if (!hasBody(request, response)) {
    if (length !== undefined && status !== 204) headers.push(['Content-Length', length]);
    return send(['-nolen', ...headerOptions(headers)]);
  }
  const isChunked =
    !zips && quotedText(body) === undefined && valueOf(response, 'transfer-encoding');
  if (!isChunked) return send([...options, ...bodyOptions(body, zips)]);
  const chunks = [...new Set([body?.bytes ?? 0, 0])];
  return [
    ...send(['-nolen', ...options, '-hdr "Transfer-Encoding: chunked"']),
    ...chunks.map((each) => `chunkedlen ${each}`),
  ];
}

/** The fake server writes today's `Date`. Beside `Expires` the old one stays, for the same TTL. */
function originHeaders(response: Response, closes: boolean): Header[] {
  const dated = valueOf(response, 'expires') === undefined ? ['date'] : [];
  const headers = without(response.headers, ...FRAMING, 'connection', ...dated);
  return closes ? [...headers, ['Connection', 'close']] : headers;
}
