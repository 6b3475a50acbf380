// The commands that send a message.
import { STATUS_CODES } from 'node:http';
import type { Body, Header, Request, Response } from '../capture.js';
import { hasBody, isGzipped, valueOf, without } from '../headers.js';
import { MAXIMUM_KEPT_BODY_BYTES, MAXIMUM_QUOTED_BODY_BYTES } from '../limits.js';
import { command, quote, word } from './words.js';

const FRAMING = ['content-length', 'transfer-encoding', 'keep-alive'];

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

export function sendRequest(request: Request): string[] {
  const { method, url, protocol, body } = request;
  const host = valueOf(request, 'host');
  const automatic = host === '127.0.0.1' && protocol !== 'HTTP/1.0' ? ['host'] : [];
  const headers = without(request.headers, ...FRAMING, ...automatic, 'expect', 'http2-settings');
  if (body?.bytes === 0) headers.push(['Content-Length', '0']);
  const start = ['txreq'];
  if (method !== 'GET') start.push(`-req ${word(method)}`);
  start.push(`-url ${word(url)}`);
  if (protocol === 'HTTP/1.0') start.push('-proto HTTP/1.0');
  const isUpgrade = valueOf(request, 'upgrade') === 'h2c';
  const sent = headers.filter(([name, value]) =>
    isUpgrade
      ? !/^(?:upgrade|connection)$/i.test(name)
      : !/^connection:keep-alive$/i.test(`${name}:${value}`),
  );
  sent.sort(([one], [other]) => Number(/^host$/i.test(other)) - Number(/^host$/i.test(one)));
  return command(start.join(' '), [...headerOptions(sent), ...bodyOptions(body, false)]);
}

export function sendHttp2Request(request: Request): string[] {
  const headers = without(request.headers, ...FRAMING, 'host', 'connection', 'expect', 'scheme');
  const fields: Header[] = [[':authority', valueOf(request, 'host') ?? '127.0.0.1'], ...headers];
  if (request.body?.bytes) fields.push(['content-length', String(request.body.bytes)]);
  return command(`txreq -req ${word(request.method)} -scheme http -url ${word(request.url)}`, [
    ...fields.map(([name, value]) => `-hdr ${word(name.toLowerCase())} ${word(value)}`),
    ...bodyOptions(request.body, false),
  ]);
}

export interface Sending {
  readonly closes: boolean;
  /** Only the first half of the body. */
  readonly isCutShort: boolean;
}

export function sendResponse(
  request: Request,
  response: Response,
  { closes, isCutShort }: Sending,
): string[] {
  const { status, reason, body } = response;
  const start = ['txresp'];
  if (response.protocol === 'HTTP/1.0') start.push('-proto HTTP/1.0');
  if (status !== 200)
    start.push(`-status ${status} -reason ${word(reason || (STATUS_CODES[status] ?? 'Unknown'))}`);
  const send = (options: string[]): string[] => command(start.join(' '), options);
  const headers = originHeaders(response, closes);
  const length = valueOf(response, 'content-length');
  if (!hasBody(request, response)) {
    if (length !== undefined && status !== 204) headers.push(['Content-Length', length]);
    return send(['-nolen', ...headerOptions(headers)]);
  }
  const zips = isGzipped(response);
  const options = headerOptions(zips ? without(headers, 'content-encoding') : headers);
  const isChunked =
    !zips && quotedText(body) === undefined && valueOf(response, 'transfer-encoding');
  if (!isChunked && !isCutShort) return send([...options, ...bodyOptions(body, zips)]);
  const bytes = body?.bytes ?? 0;
  const chunks = isCutShort ? [(bytes >> 1) + 1] : [...new Set([bytes, 0])];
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
