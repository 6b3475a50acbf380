// Where secrets sit in a message. Each function returns its text with every secret passed through `swap`.
import { isIP } from 'node:net';
import type { Header } from '../capture.js';

export interface Swap {
  secret(value: string): string;
  address(value: string): string;
}

const SENSITIVE_NAME =
  /token|secret|passw|pass.?(?:phrase|code|key)|pwd|credential|signature|session|sessid|csrf|xsrf|jwt|api.?key|access.?key|authori[sz]|assertion|hmac|e-?mail|(?:^|[^a-z])(?:auth|sig|sid|otp|pin|pass|pw|psk|nonce|ticket)(?:$|[^a-z])|^(?:key|code)$|(?:purge|ban|private|auth|admin|license|subscription|signing|shared|master|encryption).?key/i;
/** Any "X-Something-Key" opens something, but for those that name, sort or route a thing. */
const KEY_NAME = /[_-]key$/i;
const HARMLESS_KEY_NAME =
  /(?:surrogate|cache|hash|vary|variant|idempotency|websocket|public|sort|shard|partition|routing|object|lookup)[_-]key$/i;
const ADDRESS_HEADER =
  /forwarded|(?:client|real|connecting|remote|originating)-?(?:ip|addr)|^x-(?:client|ip)$/i;
const JSON_WEB_TOKEN = /(?<![\w-])eyJ[\w-]{5,}\.[\w-]{5,}\.[\w-]*/g;

/** A cookie such as "lang=en" or "beta=true" hides nothing, and VCL often tests its value. */
const HARMLESS_COOKIE = /^(?:.{0,4}|false|deleted)$/s;

export function isSensitiveName(name: string): boolean {
  return SENSITIVE_NAME.test(name) || (KEY_NAME.test(name) && !HARMLESS_KEY_NAME.test(name));
}

export function inHeader([name, value]: Header, swap: Swap): string {
  if (/^cookie$/i.test(name)) return value.replace(/[^;]+/g, (pair) => inCookie(pair, swap));
  if (/^set-cookie2?$/i.test(name)) return value.replace(/^[^;]+/, (pair) => inCookie(pair, swap));
  if (/authorization$/i.test(name)) return inCredentials(value, swap);
  if (ADDRESS_HEADER.test(name)) return inAddresses(value, swap);
  if (isSensitiveName(name) && !/^access-control-/i.test(name)) return swap.secret(value);
  return inUrls(value, swap);
}

function inCookie(pair: string, swap: Swap): string {
  const [, start, value, end] = /^( *(?:[^=]*=)?"?)(.*?)("?)$/s.exec(pair)!;
  const isHarmless =
    HARMLESS_COOKIE.test(value) && !isSensitiveName(start.trim().replace(/="?$/, ''));
  return isHarmless ? pair : start + swap.secret(value) + end;
}

function inCredentials(value: string, swap: Swap): string {
  const scheme = /^[\w-]+ +/.exec(value)?.[0] ?? '';
  return scheme + swap.secret(value.slice(scheme.length));
}

function inAddresses(value: string, swap: Swap): string {
  return value.replace(/[\da-f:.]{3,}/gi, (found) => {
    const address = isIP(found) ? found : found.replace(/:\d+$/, '');
    return isIP(address) ? swap.address(address) + found.slice(address.length) : found;
  });
}

/** Long, and with letters of both cases and digits, or all hexadecimal. */
export function looksRandom(value: string): boolean {
  const isMixed = [/[a-z]/, /[A-Z]/, /\d/].every((kind) => kind.test(value));
  return /^[\da-f]{32,}$/i.test(value) || (isMixed && /^[\w%+=.~-]{24,}$/.test(value));
}

/** For a URL, a form, or any text that may hold URLs. */
export function inUrls(text: string, swap: Swap): string {
  return text
    .replace(/(?<=:\/\/)[^/?#@ \n"']{1,256}(?=@)/g, (user) => swap.secret(user))
    .replace(
      /(?<=^|[?&;#])([\w.%[\]-]{1,100})=([^&;#? \t\r\n"'<>]+)/g,
      (pair, name: string, value: string) => {
        if (isSensitiveName(name) || looksRandom(value)) return `${name}=${swap.secret(value)}`;
        // A URL to come back to, with a query of its own.
        return pair.replace(
          /(?<=%3F|%26)([\w.-]{1,100})%3D((?:(?!%26).)+)/gi,
          (inner, key: string, secret: string) =>
            isSensitiveName(key) ? inner.slice(0, -secret.length) + swap.secret(secret) : inner,
        );
      },
    )
    .replace(JSON_WEB_TOKEN, (token) => swap.secret(token));
}

/** Each has the name in its second group, and the value in its third. */
const NAMED_VALUES = [
  /("([\w.-]{1,100})"\s{0,9}:\s{0,9}")((?:[^"\\]|\\.){1,4096})(?=")/g,
  /(name="([\w.-]{1,100})"[^<>]{0,200}?\b(?:value|content)=")([^"]+)/g,
  /(name="([\w.-]{1,100})"\r?\n\r?\n)([^\r\n]+)/g,
];

/** Forms, JSON, and the hidden fields of HTML. */
export function inBody(text: string, swap: Swap): string {
  const swapNamed = (whole: string, start: string, name: string, value: string): string =>
    isSensitiveName(name) ? start + swap.secret(value) : whole;
  return NAMED_VALUES.reduce(
    (result, pattern) => result.replace(pattern, swapNamed),
    inUrls(text, swap),
  );
}
