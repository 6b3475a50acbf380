import { messagesOf } from '../capture.js';
import type { Header } from '../../../wire/header.js';
import type { Capture, Request, Response } from '../capture.js';
import { MAXIMUM_KEPT_BODY_BYTES } from '../limits.js';
import type { ReportedVcl } from '../vcl.js';
import { inAnyText, inBody, inHeader, inUrl } from '../../../secrets/find.js';
import type { Swap } from '../../../secrets/marks.js';
import { PROTOCOL_HEADER, protocolWordsOf } from '../../../secrets/protocol.js';
import {
  likenessForScripts,
  STAND_IN,
  STAND_IN_ADDRESS,
  StandIns,
} from '../../../secrets/stand-ins.js';
import { noteSecretsOfVcl } from './vcl.js';
import { openWordsOf } from '../../../secrets/words.js';

/** Under whatever name, these only tell how something went. */
const STATE =
  /^(?:[01]|true|false|null|none|undefined|yes|no|on|off|ok|(?:en|dis)abled|(?:in)?valid|expired|missing|required|denied|allowed|anonymous|hit|miss|uncacheable)$/i;

/** For each kind of text that a capture holds. */
interface Changes {
  url(url: string): string;
  header(header: Header): string;
  body(text: string): string;
  other(text: string): string;
}

/** Changes the capture and the VCL in place, and returns how many values it replaced. */
export function replaceSecrets(capture: Capture, vcl: ReportedVcl | undefined): number {
  const vclText = vcl?.forScript(() => undefined) ?? '';
  const protocolWords = protocolWordsOf(messagesOf(capture).flatMap(({ headers }) => headers));
  const taken = lookalikesIn(capture, vclText);
  const standIns = new StandIns(
    (value) => protocolWords.has(value) || STATE.test(value),
    (standIn) => taken.has(standIn),
    likenessForScripts,
  );
  const secret = (value: string): string => standIns.secret(value);
  const openWords = openWordsOf(
    messagesOf(capture).flatMap((each) => ('url' in each ? each.url : [])),
  );
  const word = (value: string): string => (openWords.has(value) ? value : secret(value));
  const sweep = (text: string): string => standIns.replaceKnown(text);
  const same = (text: string): string => text;
  for (const exchange of capture.exchanges)
    exchange.clientAddress &&= standIns.address(exchange.clientAddress);
  // The server's own address is its name, which stays.
  const address = (value: string): string =>
    protocolWords.has(value) ? value : standIns.address(value);
  // What is sure comes first, so that a copy of it gets its stand-in, and not one for a part.
  change(capture, finding({ secret, word, address }));
  change(capture, everywhere(sweep));
  change(capture, finding({ secret: same, address: same, suspect: secret }));
  const inVcl = new Map<string, string>();
  noteSecretsOfVcl(
    vclText,
    openWords,
    (value) => (inVcl.set(`"${value}"`, `"${secret(value)}"`), value),
  );
  change(capture, everywhere(sweep));
  vcl?.admit(standIns.addresses);
  vcl?.changeStrings((token) => inVcl.get(token) ?? sweep(token));
  return standIns.count;
}

/** What looks like a stand-in already cannot be one, or two values would become the same. */
function lookalikesIn(capture: Capture, vclText: string): Set<string> {
  const found = new Set<string>();
  const note = (text: string): string => {
    for (const pattern of [STAND_IN, STAND_IN_ADDRESS])
      for (const [lookalike] of text.matchAll(pattern)) found.add(lookalike);
    return text;
  };
  change(capture, everywhere(note));
  for (const { clientAddress = '' } of capture.exchanges) note(clientAddress);
  note(vclText);
  return found;
}

function finding(swap: Swap): Changes {
  return {
    url: (url) => inUrl(url, swap),
    header: (header) => inHeader(header, swap),
    body: (text) => inBody(text, swap),
    other: (text) => inAnyText(text, swap),
  };
}

function everywhere(change: (text: string) => string): Changes {
  return { url: change, header: ([, value]) => change(value), body: change, other: change };
}

function change(capture: Capture, changes: Changes): void {
  for (const message of messagesOf(capture)) changeMessage(message, changes);
  for (const exchange of capture.exchanges) {
    exchange.remarks = exchange.remarks.map(changes.other);
    exchange.otherUrls &&= exchange.otherUrls.map(changes.url);
    exchange.errors &&= exchange.errors.map(changes.other);
    exchange.unreproduced &&= changes.other(exchange.unreproduced);
    for (const fetch of exchange.fetches) fetch.lookedUpUrl &&= changes.url(fetch.lookedUpUrl);
    for (const party of [exchange, ...exchange.fetches]) {
      const text = party.fault?.unreproduced;
      if (party.fault && text) party.fault = { ...party.fault, unreproduced: changes.other(text) };
    }
  }
}

function changeMessage(message: Request | Response, changes: Changes): void {
  if ('url' in message) message.url = changes.url(message.url);
  else message.reason = changes.other(message.reason);
  message.headers = message.headers.map((header) =>
    PROTOCOL_HEADER.test(header[0]) ? header : [header[0], changes.header(header)],
  );
  const { body } = message;
  if (body?.text === undefined || body.text.length > MAXIMUM_KEPT_BODY_BYTES) return;
  const text = changes.body(body.text);
  // The filling of a made-up page keeps its length, which responses are expected to add up to.
  message.body = { ...body, text, bytes: body.bytes + text.length - body.text.length };
}
