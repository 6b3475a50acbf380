// Where secrets sit in a message. Each function returns its text with every secret passed through `swap`.
import type { Header } from '../wire/header.js';
import {
  markField,
  markForm,
  markMembers,
  markNamedValues,
  markParameters,
  markTags,
} from './fields.js';
import { isPlain } from './looks.js';
import { swapMarked, swapWord, type Layer, type Mark, type Swap } from './marks.js';
import { isSensitiveName } from './names.js';
import { markAddresses, markRandom, markShapes } from './shapes.js';
import { isOneWord } from './words.js';

const ADDRESS_HEADER =
  /forwarded(?:-for)?$|(?:client|real|connecting|remote|originating)-?(?:ip|addr)|^x-(?:client|ip)$/i;

/** A cookie such as "lang=en" or "beta=true" hides nothing, and VCL often tests its value. */
const HARMLESS_COOKIE = /^(?:.{0,4}|false|deleted)$/s;
const PREFERENCE = /lang|locale|currency|country|region|theme|variant|campaign|device|consent/i;
const IDENTITY =
  /id$|user|login|account|customer|member|remember|name|admin|access|bypass|preview/i;

/** Any other first word may be a part of the credential. */
const SCHEME = new RegExp(
  `^(?:${`basic bearer digest negotiate ntlm kerberos oauth2? dpop gnap hoba mutual vapid concealed
    (?:private-?)?token (?:api-?)?key jwt mac hawk hmac signature sharedkey(?:lite)? aws ssws bot
    sharedaccesssignature client-id (?:(?:aws4|scram|hmac|ecdsa|rsa|p256|eg1|tc3)-)+sha-?\\d{1,3}`
    .split(/\s+/)
    .join('|')}) +`,
  'i',
);

function markAnything(layer: Layer, mark: Mark): void {
  for (const search of [markParameters, markMembers, markNamedValues, markTags, markShapes])
    search(layer, mark);
  if (!layer.isInnermost) return;
  markAddresses(layer.text, mark);
  if (layer.seeksSuspects) markRandom(layer, mark);
}

/** `markOutermost` knows what kind of text it is. */
function inTextOfKind(text: string, swap: Swap, markOutermost?: (mark: Mark) => void): string {
  return swapMarked(text, swap, (layer, mark) => {
    if (layer.depth === 0) markOutermost?.(mark);
    markAnything(layer, mark);
  });
}

export function inAnyText(text: string, swap: Swap): string {
  return inTextOfKind(text, swap);
}

export function inUrl(url: string, swap: Swap): string {
  return inTextOfKind(url, swap, (mark) => markQuery(url, mark));
}

function markQuery(url: string, mark: Mark): void {
  const query = /^(?:\/|https?:)[^?#]*\?([^# ]*)/.exec(url);
  if (query) markForm(query[1], query[0].length - query[1].length, mark);
}

export function inBody(text: string, swap: Swap): string {
  const form = /^[\w.%[\]$-]+=[^\r\n]*(?=\r?\n?$)/.exec(text)?.[0] ?? '';
  return inTextOfKind(text, swap, (mark) => markForm(form, 0, mark));
}

export function inHeader([name, value]: Header, swap: Swap): string {
  if (/^cookie2?$/i.test(name)) return value.replace(/[^;]+/g, (pair) => inCookie(pair, swap));
  if (/set-cookie2?$/i.test(name)) {
    return value.replace(/(?:^|, ?(?=[\w-]+=))[^;]+/g, (pair) => inCookie(pair, swap));
  }
  // VCL keeps copies of the cookies in such headers.
  if (/cookie/i.test(name) && /=[^=]/.test(value)) return inHeader(['cookie', value], swap);
  if (/auth(?:orization|entication)$/i.test(name)) return inCredentials(value, swap);
  return inTextOfKind(value, swap, (mark) => {
    if (ADDRESS_HEADER.test(name)) markAddresses(value, mark, true);
    else markField(name, 0, value, mark);
    markQuery(value, mark);
  });
}

function inCookie(pair: string, swap: Swap): string {
  const [, start, value, end] = /^( *(?:[^=]*=)?"?)(.*?)("?)$/s.exec(pair)!;
  const name = start.trim().replace(/="?$/, '');
  const isHarmless = HARMLESS_COOKIE.test(value) || (PREFERENCE.test(name) && isPlain(value));
  if (isSensitiveName(name)) return start + swap.secret(value) + end;
  if (isHarmless) return pair;
  const mayBeSetting = isOneWord(value) && !IDENTITY.test(name);
  return start + (mayBeSetting ? swapWord(value, swap) : swap.secret(value)) + end;
}

function inCredentials(value: string, swap: Swap): string {
  const scheme = SCHEME.exec(value)?.[0];
  if (scheme) return scheme + swap.secret(value.slice(scheme.length));
  // Each has its own stand-in, since VCL may copy what follows a scheme of its own.
  const [, first, space, rest] = /^([a-z][a-z\d-]*)( +)(.*)$/is.exec(value) ?? [];
  return first ? swap.secret(first) + space + swap.secret(rest) : swap.secret(value);
}
