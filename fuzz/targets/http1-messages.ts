// Seeds and words for both HTTP/1 targets.
import { gzipSync } from 'node:zlib';
import { fromCases } from './support.js';

export const ESI_PAGE =
  '<a>1<esi:include src="/gzip/part"/>2<esi:remove>3</esi:remove><!--esi 4 --></a>';

const CHUNKS = '3;a=b\r\nabc\r\n0A\r\n0123456789\r\n0\r\nTrailer: 1\r\n\r\n';
const DATE = 'Sun, 06 Nov 1994 08:49:37 GMT';

function request(start: string, headers: readonly string[] = [], body = ''): string {
  return [`${start} HTTP/1.1`, 'Host: a', ...headers, '', body].join('\r\n');
}

function response(status: string, headers: readonly string[], body = ''): string {
  return [`HTTP/1.1 ${status}`, ...headers, `Content-Length: ${body.length}`, '', body].join(
    '\r\n',
  );
}

export const REQUESTS = [
  request('GET /') + request('HEAD /') + request('GET http://b/c?d', ['Connection: close']),
  request('GET /esi', ['Accept-Encoding: gzip', 'X: a,', ' folded']) + request('GET /esi'),
  request('GET /gzip', ['Range: bytes=1-3', 'If-Range: "a"']) + request('GET /gunzip'),
  request('GET /a', ['If-None-Match: W/"a", "b"', `If-Modified-Since: ${DATE}`]).repeat(2),
  request('POST /', ['Content-Length: 3', 'Expect: 100-continue'], 'abc') + request('GET /'),
  request('PUT /keep/retry', ['Transfer-Encoding: chunked'], CHUNKS) + request('GET /restart'),
  request('GET /esi', ['Cookie: a=b', 'Transfer-Encoding: chunked'], CHUNKS),
  request('GET /pipe', ['Upgrade: websocket', 'Connection: upgrade'], 'piped'),
  request('PURGE /', ['Content-Length: 1'], 'a') + request('OPTIONS *', ['Max-Forwards: 0']),
  'GET /esi HTTP/1.0\nConnection: keep-alive\n\n\r\nGET / HTTP/1.0\n\n',
];

export const RESPONSES = [
  response('200 OK', ['ETag: "a"', `Last-Modified: ${DATE}`, 'Vary: X, Cookie'], 'hello world'),
  response('200 OK', ['Cache-Control: max-age=1, stale-while-revalidate=5', 'Age: 1'], ESI_PAGE),
  response('200 OK', ['Content-Encoding: gzip'], gzipSync(ESI_PAGE).toString('latin1')),
  response('206 Partial', ['Content-Range: bytes 1-3/9', `Date: ${DATE}`], 'abc'),
  response('304 Not Modified', ['ETag: "a"', `Expires: ${DATE}`]),
  `HTTP/1.1 103 Hints\r\n\r\nHTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n${CHUNKS}`,
  'HTTP/1.0 200\nSet-Cookie: a=b\nConnection: close, x\n\nuntil the end',
];

/** What the cases send verbatim, which is mostly wrong on purpose. */
export function rawMessages(): string[] {
  return fromCases(/\bsend "(.*HTTP\/1.*)"$/gm).map((text) =>
    text.replaceAll('\\r', '\r').replaceAll('\\n', '\n'),
  );
}

export const HTTP1_WORDS = [
  ...['\r\n\r\n', '\r\n ', ':', ';', ',', '=', 'HTTP/1.0', 'HTTP/2.0', 'CONNECT', 'https://'],
  ...['Content-Length: 5', 'Transfer-Encoding: chunked', 'Transfer-Encoding: gzip', 'Vary: *']
    .concat('Connection: content-length, host', 'Range: bytes=-1', 'Content-Encoding: gzip')
    .concat('Cache-Control: no-cache="a", s-maxage=0', 'Accept-Encoding: gzip;q=0', 'TE: trailers')
    .map((line) => `${line}\r\n`),
];
