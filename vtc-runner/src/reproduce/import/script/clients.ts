// The blocks of the fake clients.
import { isIPv6 } from 'node:net';
import { brokenStream, CURL_PARTIAL_FILE, type Exchange } from '../capture.js';
import { asksToClose, hasBody, valueOf } from '../headers.js';
import type { Expectations } from './expectations.js';
import { sendHttp2Request, sendRequest } from './messages.js';
import { block, comment } from './words.js';

/** A fake HTTP/2 client opens no window, and sends a body as one frame. */
const HTTP2_RESPONSE_BYTES = 60_000;
const HTTP2_REQUEST_BYTES = 16_000;

export function usesHttp2(exchange: Exchange): boolean {
  const { request, response, source, fault } = exchange;
  // A stream cannot tell how many frames of a broken body will come.
  const brokenBody = brokenStream(exchange)?.fault?.deed.body;
  const responseBytes = response?.body?.bytes ?? source?.response?.body?.bytes ?? 0;
  return (
    request.protocol === 'HTTP/2.0' &&
    !fault?.deed.body &&
    (request.body?.bytes ?? 0) <= HTTP2_REQUEST_BYTES &&
    (brokenBody ? brokenBody.commands.length === 0 : responseBytes <= HTTP2_RESPONSE_BYTES)
  );
}

/** Whether another request can follow in the same block. */
export function keepsConnection(exchange: Exchange): boolean {
  const { request, response, handling, fault } = exchange;
  if (!response || handling === 'pipe' || fault || brokenStream(exchange)) return false;
  return !usesHttp2(exchange) && !asksToClose(request) && !asksToClose(response);
}

export function proxyOption(address = '127.0.0.1'): string {
  return isIPv6(address)
    ? `-proxy2 "[${address}]:1234 [::1]:80"`
    : `-proxy2 "${address}:1234 127.0.0.1:80"`;
}

/** `meeting` waits for a backend that is about to fail. */
export function clientCommands(
  exchange: Exchange,
  expectations: Expectations,
  meeting?: string,
): string[] {
  const { request, handling, remarks, fault } = exchange;
  const isHttp2 = usesHttp2(exchange);
  const heading = [
    handling && `A ${handling === 'synthetic' ? 'synthetic response' : handling}.`,
    ...new Set(remarks),
    fault && `The client ${fault.did}.`,
    ...exchange.fetches.map(({ fault }) => fault?.deed.absence && `The backend ${fault.did}.`),
    ...[...new Set(exchange.errors)].map((error) => `Also logged: ${error}`),
    request.protocol === 'HTTP/2.0' &&
      !isHttp2 &&
      'This came over HTTP/2, in more frames than a script can tell.',
  ].flatMap((text) => (text ? comment(text) : []));
  const commands = (isHttp2 ? overHttp2 : overHttp1)(exchange, {
    head: expectations.ofResponse(exchange),
    body: [...expectations.ofBody(exchange), ...(fault?.deed.checks ?? [])],
    meeting,
  });
  return [...heading, ...commands];
}

interface Receiving {
  /** Expectations. */
  readonly head: string[];
  readonly body: string[];
  readonly meeting?: string;
}

/** It gives up, and so waits for nothing more. */
const leaves = ({ fetches }: Exchange): boolean =>
  fetches.some(({ fault }) => fault?.deed.outlastsClient);

function overHttp2(exchange: Exchange, { head, body, meeting }: Receiving): string[] {
  const { request, response, fault: { deed = {} } = {} } = exchange;
  const checks = head.map((line) => line.replace(/^expect \S+/, (start) => start.toLowerCase()));
  const receive = (): string[] => {
    if (!meeting) return deed.gets ? ['rxrst', ...body] : ['rxresp', ...checks, ...body];
    // Varnish 7.1 ends a broken body with an empty frame, and later versions reset its stream.
    const end = leaves(exchange) ? [] : [deed.gets ? 'rxrst' : 'rxframe', ...body];
    return [...(response ? ['rxhdrs', ...checks] : []), meeting, ...end];
  };
  const commands = [...(deed.instead ?? sendHttp2Request(request, deed)), ...receive()];
  return block('stream 1', [commands], '-run');
}

/** What curl itself saw of a body that broke. */
function cutShort({ report, response }: Exchange): string[] {
  const length = response && valueOf(response, 'content-length');
  return report?.code === CURL_PARTIAL_FILE && /^\d+$/.test(length ?? '')
    ? [`expect resp.bodylen != ${Number(length)}`]
    : [];
}

function overHttp1(exchange: Exchange, { head, body, meeting }: Receiving): string[] {
  const { request, response, fault: { deed = {} } = {} } = exchange;
  const sending = [...(deed.instead ?? sendRequest(request, deed)), ...(deed.body?.commands ?? [])];
  if (deed.gets === 'cutOff') return ['non_fatal', ...sending, 'rxresp'];
  if (deed.gets) return [...sending, 'expect_close'];
  const isHeadOnly = response ? !hasBody(request, response) : request.method === 'HEAD';
  if (meeting) {
    const rest =
      isHeadOnly || leaves(exchange) ? [] : ['non_fatal', 'rxrespbody', ...cutShort(exchange)];
    return [...sending, ...(response ? ['rxresphdrs', ...head] : []), meeting, ...rest];
  }
  if (deed.hangsUp) sending.push('shutdown -write');
  return [...sending, isHeadOnly ? 'rxresp -no_obj' : 'rxresp', ...head, ...body];
}
