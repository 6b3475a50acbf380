// The network errors that Chromium writes into a HAR file, as curl would report the same failures.
import type { Report, Response } from './capture.js';
import { bodyOfLength, valueOf } from './headers.js';

const LIKE_CURL: readonly (readonly [name: RegExp, code: number, text?: string])[] = [
  [/^ERR_(?:CONTENT_LENGTH_MISMATCH|INCOMPLETE_CHUNKED_ENCODING)$/, 18],
  [/^ERR_TIMED_OUT$/, 28],
  [/^ERR_EMPTY_RESPONSE$/, 52],
  [/^ERR_CONNECTION_(?:RESET|CLOSED|ABORTED)$/, 56],
  [/^ERR_CONTENT_DECODING_(?:INIT_)?FAILED$/, 61],
  [/^ERR_(?:HTTP2|SPDY)_PROTOCOL_ERROR$/, 92, 'PROTOCOL_ERROR'],
  [/^ERR_(?:HTTP2|SPDY)_SERVER_REFUSED_STREAM$/, 92, 'REFUSED_STREAM'],
];

/** No code of curl. */
const OTHER_FAILURE = -1;

/** The page, an extension or a policy ended the request. ERR_FAILED is what CORS gives. */
const BROWSERS_OWN =
  /^ERR_(?:ABORTED|FAILED|BLOCKED_|CACHE_|TOO_MANY_REDIRECTS|UNSAFE_|INSUFFICIENT_)/;

export function errorNameIn(text: string): string | undefined {
  return /\bERR_[A-Z\d_]{1,60}\b/.exec(text)?.[0];
}

/** Undefined for an error that says nothing about the server. */
export function reportOf(
  name: string,
  response: Response | undefined,
  receivedBytes: unknown,
): Report | undefined {
  if (BROWSERS_OWN.test(name)) return undefined;
  const [, code = OTHER_FAILURE, text] = LIKE_CURL.find(([each]) => each.test(name)) ?? [];
  const total = response && bodyOfLength(valueOf(response, 'content-length'));
  const part = bodyOfLength(Number(receivedBytes))?.bytes ?? 0;
  return { name, code, text: text ?? (total ? `with ${part} out of ${total.bytes} bytes` : '') };
}
