import { messagesOf } from '../capture.js';
import type { Capture, Exchange, Header, Request, Response } from '../capture.js';
import { MAXIMUM_KEPT_BODY_BYTES } from '../limits.js';
import type { ReportedVcl } from '../vcl.js';
import { inBody, inHeader, inUrls, type Swap } from './find.js';
import { PROTOCOL_HEADER, protocolWordsOf } from './protocol.js';
import { StandIns } from './stand-ins.js';

/** Changes the capture and the VCL in place, and returns how many values it replaced. */
export function replaceSecrets(capture: Capture, vcl: ReportedVcl | undefined): number {
  const messages = messagesOf(capture);
  const protocolWords = protocolWordsOf(messages.flatMap(({ headers }) => headers));
  const standIns = new StandIns((value) => protocolWords.has(value));
  for (const exchange of capture.exchanges) {
    exchange.clientAddress &&= standIns.address(exchange.clientAddress);
    changeInnerUrls(exchange, (url) => inUrls(url, standIns));
  }
  for (const message of messages) swapWhereFound(message, standIns);
  const sweep = (text: string): string => standIns.replaceKnown(text);
  for (const message of messages) change(message, sweep, ([, value]) => sweep(value), sweep);
  for (const exchange of capture.exchanges) changeInnerUrls(exchange, sweep);
  vcl?.admit(standIns.addresses);
  vcl?.changeStrings(sweep);
  return standIns.count;
}

/** Those that no message holds. */
function changeInnerUrls(exchange: Exchange, changeUrl: (url: string) => string): void {
  exchange.otherUrls &&= exchange.otherUrls.map(changeUrl);
  for (const fetch of exchange.fetches) fetch.lookedUpUrl &&= changeUrl(fetch.lookedUpUrl);
}

function swapWhereFound(message: Request | Response, swap: Swap): void {
  change(
    message,
    (url) => inUrls(url, swap),
    (header) => inHeader(header, swap),
    (text) => inBody(text, swap),
  );
}

function change(
  message: Request | Response,
  changeUrl: (url: string) => string,
  changeHeader: (header: Header) => string,
  changeBody: (text: string) => string,
): void {
  if ('url' in message) message.url = changeUrl(message.url);
  else message.reason = changeUrl(message.reason);
  message.headers = message.headers.map((header) =>
    PROTOCOL_HEADER.test(header[0]) ? header : [header[0], changeHeader(header)],
  );
  const { body } = message;
  if (body?.text === undefined || body.text.length > MAXIMUM_KEPT_BODY_BYTES) return;
  const text = changeBody(body.text);
  // The filling of a made-up page keeps its length, which responses are expected to add up to.
  message.body = { ...body, text, bytes: body.bytes + text.length - body.text.length };
}
