// What is worth expecting: what the cache did to a message, and not all that it passed on.
import type { Exchange, Fetch, Message, Response } from '../capture.js';
import { hasBody, isGzipped, valueOf } from '../headers.js';
import type { ReportedVcl } from '../vcl.js';
import { quotedText } from './messages.js';
import { word } from './words.js';

/** These depend on the time, the connection or the cache's version. */
const UNSTEADY = new Set([
  ...['date', 'age', 'via', 'x-varnish', 'x-forwarded-for', 'accept-ranges', 'expect', 'scheme'],
  ...['connection', 'keep-alive', 'content-length', 'transfer-encoding', 'te', 'upgrade'],
  ...['http2-settings', 'proxy-connection', 'trailer'],
]);
/** A cache leaves these out of a fetch by itself, and changes `Accept-Encoding`. */
const FOR_THE_CACHE = /^(?:cache-control|accept-encoding|if-.*|range|content-range)$/;
const OF_BUILT_IN_PAGES =
  /^(?:server: Varnish|retry-after: 5|content-type: text\/html; charset=utf-8)$/;
const ALWAYS_TELLING = ['location', 'content-range', 'content-encoding', 'etag'];
const LOOKS_LIKE_A_TIME = /\d\d:\d\d:\d\d|\d\.\d{3}\b(?!\.)|^1\d{9}$/;
const NAMES_A_FIELD =
  /^(?:req|resp|remote|h2|stream|frame|tbl|push|ping|rst|goaway|settings|winup|prio)\./;
/** The built-in error page, whose length changes with its transaction id. */
const BUILT_IN_PAGE = /Guru Meditation:<\/h3>\s*<p>XID: \d/;
const SHORT_BODY_BYTES = 80;

export class Expectations {
  constructor(private readonly vcl: ReportedVcl | undefined) {}

  ofFetch(fetch: Fetch, { request: asked }: Exchange): string[] {
    if (fetch.isOptional) return [];
    const { request } = fetch;
    const lines = [equals('req.url', request.url)];
    if (fetch.isInferred) return this.vcl?.rewritesFetches ? [] : lines;
    if (request.method !== 'GET' || asked.method !== 'GET')
      lines.unshift(equals('req.method', request.method));
    const changed = changedNames(asked, request).filter(
      (name) =>
        !FOR_THE_CACHE.test(name.toLowerCase()) ||
        (/^if-/i.test(name) && valueOf(request, name.toLowerCase())),
    );
    const steady = changed.filter((name) => !(fetch.hasDefaultHost && /^host$/i.test(name)));
    lines.push(...steady.map((name) => this.header('req', request, name)));
    if (request.method === asked.method && asked.body?.bytes && !fetch.isForInclude) {
      lines.push(`expect req.bodylen == ${asked.body.bytes}`);
    }
    return lines;
  }

  ofResponse(exchange: Exchange): string[] {
    const { response, source, handling } = exchange;
    if (!response) return [];
    const lines = exchange.isStatusUnknown ? [] : [`expect resp.status == ${response.status}`];
    // Varnish 7.1 answers a broken upload with 503, and later versions with 400.
    if (exchange.fault?.deed.body && [400, 503].includes(response.status))
      return ['expect resp.status ~ "^(400|503)$"'];
    if (handling && handling !== 'synthetic' && valueOf(response, 'x-varnish')) {
      // A miss in place of a hit finds no server, and its 503 would hide the cause.
      if (handling.endsWith('hit')) lines.unshift('expect resp.http.X-Varnish ~ " "');
      else lines.push('expect resp.http.X-Varnish !~ " "');
    }
    const names = tellingNames(response, source);
    return [...lines, ...names.map((name) => this.header('resp', response, name))];
  }

  ofBody({ request, response }: Exchange): string[] {
    if (!response?.body?.bytes || !hasBody(request, response)) return [];
    const text = quotedText(response.body);
    if (BUILT_IN_PAGE.test(text ?? '')) return [];
    if (response.status === 206 && isGzipped(response)) return [];
    // A streamed body then ends with the connection, which rxresp awaits only after a 200.
    if (request.protocol === 'HTTP/1.0' && response.status !== 200) return [];
    const isShort =
      text !== undefined && text.length <= SHORT_BODY_BYTES && response.status !== 206;
    return [
      ...(isGzipped(response) ? ['gunzip'] : []),
      isShort ? equals('resp.body', text) : `expect resp.bodylen == ${response.body.bytes}`,
    ];
  }

  private header(side: string, message: Message, name: string): string {
    const field = word(`${side}.http.${name}`);
    const value = valueOf(message, name.toLowerCase());
    if (value === undefined) return `expect ${field} == <undef>`;
    const isTime =
      LOOKS_LIKE_A_TIME.test(value) && !/^(?:etag|if-none-match|location)$/i.test(name);
    return isTime || this.vcl?.varyingHeaders.has(name.toLowerCase())
      ? `expect ${field} != <undef>`
      : equals(field, value);
  }
}

function tellingNames(response: Response, source: Fetch | undefined): string[] {
  const isFailed = source?.fault && (!source.fault.deed.body || source.buffering);
  const stored = isFailed ? undefined : source?.response;
  const isOwn = (name: string): boolean =>
    OF_BUILT_IN_PAGES.test(`${name.toLowerCase()}: ${valueOf(response, name.toLowerCase())}`);
  const present = distinctNames(response);
  if (!source || !stored) return present.filter((name) => !isOwn(name));
  // What a 304 lacks says nothing about the VCL, and nor does a fetch that may not happen.
  const isComparable = response.status !== 304 && !source.isOptional && !response.isPartial;
  const changed = changedNames(stored, response).filter(
    (name) => !isOwn(name) && (isComparable || present.includes(name)),
  );
  const telling = present.filter(
    (name) =>
      ALWAYS_TELLING.includes(name.toLowerCase()) ||
      (source.isInferred && /^content-type$/i.test(name)),
  );
  const isZippedRange = (name: string): boolean =>
    /^content-range$/i.test(name) && isGzipped(response);
  return [...new Set([...telling, ...changed])].filter((name) => !isZippedRange(name));
}

function distinctNames(...messages: Message[]): string[] {
  const names = new Map<string, string>();
  for (const [name] of messages.flatMap(({ headers }) => headers)) {
    if (!UNSTEADY.has(name.toLowerCase()) && !names.has(name.toLowerCase()))
      names.set(name.toLowerCase(), name);
  }
  return [...names.values()];
}

function changedNames(before: Message, after: Message): string[] {
  return distinctNames(after, before).filter(
    (name) => valueOf(before, name.toLowerCase()) !== valueOf(after, name.toLowerCase()),
  );
}

/** `expect` reads a value such as "resp.status" as a field, so that one goes into a pattern. */
function equals(field: string, value: string): string {
  if (!NAMES_A_FIELD.test(value)) {
    return `expect ${field} == ${word(value)}`;
  }
  const escape = (each: string): string => `\\x${Buffer.from(each, 'latin1').toString('hex')}`;
  return `expect ${field} ~ ${word(`^${value.replace(/\W/g, escape)}$`)}`;
}
