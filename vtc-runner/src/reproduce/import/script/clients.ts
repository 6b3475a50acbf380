// The blocks of the fake clients.
import { isIPv6 } from 'node:net';
import type { Exchange } from '../capture.js';
import { asksToClose, hasBody } from '../headers.js';
import type { Expectations } from './expectations.js';
import { sendHttp2Request, sendRequest } from './messages.js';
import { block, comment } from './words.js';

/** A fake HTTP/2 client opens no window, and sends a body as one frame. */
const HTTP2_RESPONSE_BYTES = 60_000;
const HTTP2_REQUEST_BYTES = 16_000;

export function usesHttp2({ request, response, source }: Exchange): boolean {
  return (
    request.protocol === 'HTTP/2.0' &&
    !source?.failure &&
    (request.body?.bytes ?? 0) <= HTTP2_REQUEST_BYTES &&
    (response?.body?.bytes ?? source?.response?.body?.bytes ?? 0) <= HTTP2_RESPONSE_BYTES
  );
}

/** Whether another request can follow in the same block. */
export function keepsConnection(exchange: Exchange): boolean {
  const { request, response, handling, source } = exchange;
  if (!response || handling === 'pipe' || source?.failure === 'cutShort') return false;
  return !usesHttp2(exchange) && !asksToClose(request) && !asksToClose(response);
}

export function proxyOption(address = '127.0.0.1'): string {
  return isIPv6(address)
    ? `-proxy2 "[${address}]:1234 [::1]:80"`
    : `-proxy2 "${address}:1234 127.0.0.1:80"`;
}

/** `afterHeaders` is for a response whose body never ends. */
export function clientCommands(
  exchange: Exchange,
  expectations: Expectations,
  afterHeaders?: string,
): string[] {
  const { request, response, handling, remarks } = exchange;
  const heading = [
    ...(handling ? [`A ${handling === 'synthetic' ? 'synthetic response' : handling}.`] : []),
    ...new Set(remarks),
  ];
  const checks = expectations.ofResponse(exchange);
  const bodyChecks = expectations.ofBody(exchange);
  if (usesHttp2(exchange)) {
    const lowered = checks.map((line) =>
      line.replace(/^expect \S+/, (start) => start.toLowerCase()),
    );
    const commands = [...sendHttp2Request(request), 'rxresp', ...lowered, ...bodyChecks];
    return [...heading.map(comment), ...block('stream 1', [commands], '-run')];
  }
  if (request.protocol === 'HTTP/2.0')
    heading.push('This came over HTTP/2, with more than fits one window.');
  const isHeadOnly = response ? !hasBody(request, response) : request.method === 'HEAD';
  const receiving = afterHeaders
    ? ['rxresphdrs', ...checks, afterHeaders]
    : [isHeadOnly ? 'rxresp -no_obj' : 'rxresp', ...checks, ...bodyChecks];
  return [...heading.map(comment), ...sendRequest(request), ...receiving];
}
