import type { Header } from '../../wire/header.js';
import type { Body, Message, Request, Response } from './capture.js';
import { MAXIMUM_BODY_BYTES, MAXIMUM_SHOWN_HEADERS } from './limits.js';

export const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

export const TOO_MANY_HEADERS = `skipped the headers of a message after the first ${MAXIMUM_SHOWN_HEADERS}`;

export function valuesOf({ headers }: Message, name: string): string[] {
  return headers.filter(([each]) => each.toLowerCase() === name).map(([, value]) => value);
}

/** `name` is in lower case, here and below. */
export function valueOf(message: Message, name: string): string | undefined {
  return message.headers.find(([each]) => each.toLowerCase() === name)?.[1];
}

export function without(headers: readonly Header[], ...names: string[]): Header[] {
  return headers.filter(([name]) => !names.includes(name.toLowerCase()));
}

/** From "Name: value". Undefined for anything else, and for a pseudo-header. */
export function parseHeader(line: string): Header | undefined {
  const colon = line.indexOf(':');
  const name = line.slice(0, Math.max(colon, 0));
  return TOKEN.test(name) ? [name, cleanValue(line.slice(colon + 1))] : undefined;
}

/** As curl sends it, which does not look at the name. After a space, it would continue the line before. */
export function parseSentHeader(line: string): Header | undefined {
  const colon = line.indexOf(':');
  if (colon < 1 || /^[ \t]/.test(line)) return undefined;
  return [line.slice(0, colon), cleanValue(line.slice(colon + 1))];
}

/** Without the characters that would end a header on the wire. */
export function cleanValue(value: string): string {
  return trimSpace(value.replace(/[\0\r\n]+/g, ' '));
}

/** Not `trim`, which would also take the last byte of a UTF-8 "à". */
export function trimSpace(text: string): string {
  let end = text.length;
  while (end > 0 && ' \t'.includes(text[end - 1])) end--;
  return text.slice(0, end).replace(/^[ \t]+/, '');
}

/** Without the characters that would end the target of a request line. */
export function cleanUrl(url: string): string {
  const encode = (each: string): string => `%${Buffer.from(each, 'latin1').toString('hex')}`;
  return url.replace(/[\0- \x7f]/g, encode) || '/';
}

/** Not `URL`, which would tidy up the very path that a report may be about. */
export function splitUrl(url: string): { user?: string; host: string; path: string } | undefined {
  const parts = /^https?:\/\/(?:([^/?#]*)@)?([^/?#@\0- ]+)([^#]*)/i.exec(url);
  if (!parts) return undefined;
  const [, user, host, rest] = parts;
  return { user, host, path: cleanUrl(rest.startsWith('/') ? rest : `/${rest}`) };
}

export function bodyOf(text: string): Body {
  return { bytes: text.length, text };
}

/** Undefined unless `count` is a number of bytes. */
export function bodyOfLength(count: string | number | undefined): Body | undefined {
  if (!/^\d+$/.test(String(count))) return undefined;
  return { bytes: Math.min(Number(count), MAXIMUM_BODY_BYTES) };
}

export function isGzipped(message: Message): boolean {
  return valueOf(message, 'content-encoding')?.toLowerCase() === 'gzip';
}

export function asksToClose(message: Message): boolean {
  const connection = valueOf(message, 'connection') ?? '';
  return message.protocol === 'HTTP/1.0' || /\bclose\b/i.test(connection);
}

export function hasBody(request: Request, { status }: Response): boolean {
  return request.method !== 'HEAD' && status >= 200 && status !== 204 && status !== 304;
}

/** What a cache takes for a response that says nothing of its lifetime. */
export const DEFAULT_TTL_SECONDS = 120;
export const DEFAULT_GRACE_SECONDS = 10;

/** What `Cache-Control` allows a shared cache, in seconds. */
export function maximumAge(response: Response): number | undefined {
  const control = valuesOf(response, 'cache-control').join();
  const found = /s-maxage=(\d+)/i.exec(control) ?? /max-age=(\d+)/i.exec(control);
  return found ? Number(found[1]) : undefined;
}
