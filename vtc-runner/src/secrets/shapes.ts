// Values that give themselves away, whatever their name.
import { isIP } from 'node:net';
import { isPlain, isRandom, SHORTEST_RANDOM } from './looks.js';
import type { Kind, Layer, Mark } from './marks.js';

/** In the query of a style sheet, a script or a font. A signed link has more, such as its expiry. */
const FINGERPRINT =
  /(?<=\.(?:m?js|css|woff2?|ttf)\?(?:(?:h|hash|id|cb|_)=)?)[\da-f]{8,64}(?=(?:&(?:cb|_|v|ver)=[\d.]{1,20}){0,3}(?![^\s"'<>)#]))/g;

export function isFingerprintAt(text: string, start: number): boolean {
  return Object.assign(new RegExp(FINGERPRINT, 'y'), { lastIndex: start }).test(text);
}

/** These end a file's name, and no domain. */
const EXTENSION =
  'm?js|css|min|json|html?|png|jpe?g|gif|svg|webp|avif|ico|bmp|tiff?|heic|mp4|webm|woff2?|pdf|tgz';
const LABEL = String.raw`[a-z\d\x80-\xff][a-z\d\x80-\xff-]{0,62}`;

const SHAPES: readonly (readonly [
  pattern: RegExp,
  kind: Kind,
  test?: (value: string) => boolean,
])[] = [
  // A URL's user and password.
  [/(?<=:\/\/)[^/?# \n"']{1,256}(?=@)/g, 'secret'],
  // The same with "#", "?" or "/" in the password, which a web address has after its port.
  [
    /(?<=:\/\/)(?<=(?:http|ws)s?:\/\/)[\w.%+-]{0,100}:(?!\d{0,5}[/?#]|\$\{)[^\s"'<>]{1,256}?(?=@(?![^\s"'<>&,;/]{0,256}@))/gi,
    'secret',
  ],
  [
    /(?<=:\/\/)(?<!(?:http|ws)s?:\/\/)[\w.%+-]{0,100}:(?!\d{1,5}[/,][^\s@?]{0,200}\?\w{1,40}=)[^\s"'<>]{1,256}?(?=@(?![^\s"'<>&,;]{0,256}@))/gi,
    'secret',
  ],
  // A JSON Web Token.
  [/(?<![\w-])eyJ[\w-]{5,}\.[\w-]{5,}\.[\w-]*/g, 'secret'],
  [/(?<=PRIVATE KEY-----\r?\n)[\w+/=](?:[\w+/=\r\n]*[\w+/=])?/g, 'secret'],
  [/(?<=\b(?:Bearer|Basic) )[\w.~+/-]+=*/g, 'suspect', (value) => !isPlain(value)],
  // The keys of well-known services.
  [
    /(?<![\w-])(?:[sr]k_(?:live|test)_|whsec_|gh[pousr]_|github_pat_|glpat-|xox[abprs]-|shp(?:at|ss)_|AKIA|ASIA|AIza)[\w-]{8,}/g,
    'suspect',
  ],
  // A mail address, which "logo@2x.png" and "vue@3.4.js" are not.
  [
    new RegExp(
      String.raw`(?<![\w.+\x80-\xff-])[\w.+\x80-\xff-]{1,64}@(?:${LABEL}\.){1,6}(?!(?:${EXTENSION})\b)[a-z]{2,24}(?![a-z\d])`,
      'gi',
    ),
    'suspect',
  ],
  [
    /(?<![\w.-])(?:[3-6]\d|2[2-7])\d\d(?:\d{9,15}|([ +-])\d{4,6}(?:\1\d{4,5}){1,2})(?![\w-])/g,
    'suspect',
    hasCheckDigitOfCard,
  ],
  // What follows a segment such as "/reset/".
  [
    /(?<=\/(?:[\w-]{0,20}(?:token|secret|password)s?|reset(?:-password)?|verify(?:-email)?|confirm|activate|invites?|unsubscribe|magic(?:-link)?|otp)\/)[\w~=+-]{6,}/gi,
    'suspect',
    (value) => !isPlain(value) && !isSlug(value),
  ],
  // A conference has sessions too, and a piano keys.
  [
    /(?<=\/(?:[\w-]{0,20}(?:session|key)s?|auth)\/)[\w~=+-]{6,}/gi,
    'suspect',
    (value) => !isPlain(value) && !isSlug(value) && !isNumberedWord(value),
  ],
  // A file's fingerprint, the id of something public, and the boundary of a multipart body.
  [/(?<![\w-])[\w-]{1,200}(?=(?:\.\w{1,8})?\.(?:m?js|css|map|woff2?|ttf)\b)/g, 'harmless'],
  [
    /(?<![\w-])[\w-]{1,200}(?=\.(?:png|jpe?g|gif|svg|webp|avif|ico)\b)/g,
    'harmless',
    (name) => /[\da-f]{12}/.test(name),
  ],
  [
    /(?<=\/(?:products?|articles?|posts?|commits?|static|assets|images)\/)[\da-f-]{16,64}(?![\w-])/g,
    'harmless',
  ],
  [FINGERPRINT, 'harmless'],
  // Magento's resized images, and a build of Next.js.
  [
    /(?<=\/product\/cache\/(?:\d{1,3}\/\w{1,20}\/(?:\d{0,4}x\d{0,4}\/)?)?)[\da-f]{32}(?=\/)/g,
    'harmless',
  ],
  [/(?<=\/_next\/(?:data|static)\/)[\w-]{1,64}(?=\/)/g, 'harmless'],
  [/^--[^\r\n]{1,72}$/gm, 'harmless'],
];

function isSlug(value: string): boolean {
  return value.includes('-') && isPlain(value.replace(/\b\d{4}\b/g, ''));
}

/** Such as "keynote2024" and "login2fa". */
function isNumberedWord(value: string): boolean {
  const [, word, rest] = /^([a-z]{5,})(?:\d\d?|20\d\d)([a-z]*)$/.exec(value) ?? [];
  return word !== undefined && isPlain(`${word} ${rest}`);
}

/** Luhn's. */
function hasCheckDigitOfCard(number: string): boolean {
  const digits = [...number.replace(/\D/g, '')].reverse().map(Number);
  const doubled = digits.map((digit, index) => (index % 2 ? (digit * 2) % 9 || digit : digit));
  return doubled.reduce((sum, digit) => sum + digit) % 10 === 0;
}

export function markShapes({ text, seeksSuspects }: Layer, mark: Mark): void {
  for (const [pattern, kind, test] of SHAPES) {
    if (kind !== 'secret' && !seeksSuspects) continue;
    for (const { 0: value, index } of text.matchAll(pattern))
      if (test?.(value) ?? true) mark(kind, index, value);
  }
}

const IPV6 = /(?<![\w:.])[\da-f]{0,4}:[\da-f]{0,4}:[\da-f:.]{0,44}(?<!\.)(?![\w:])/gi;
const IPV4 = /(?<![a-z\d]|\d\.)\d{1,3}(?:\.\d{1,3}){3}(?!\.?\d)/gi;
/** As in "/lib/1.2.3.4/" and "Chrome/120.0.0.0". */
const VERSION = /^\w[/@_-](?:\d(?:\.\d\d?){2}\.|.*\.0\.0$)/;
/** As in "tool-10.2.14.1.tar.gz". */
const VERSION_OF_A_PACKAGE =
  /^\w[_-]\d\d?(?:\.\d\d?){3}(?:[_.-][a-z]\w{0,9}){0,3}\.(?:tar|tgz|zip|jar|deb|rpm|exe|msi|dmg|pkg|apk|whl|nupkg|js|css)\b/;

/** Unless `isSure`, it passes over what is more likely a version, or a selector such as "a::b". */
export function markAddresses(text: string, mark: Mark, isSure = false): void {
  for (const { 0: found, index } of text.matchAll(IPV6)) {
    const address = isIP(found) ? found : found.replace(/:\d+$/, '');
    if (isIP(address) && (isSure ? /\d/ : /^[23f]\w{3}:/i).test(address) && !address.includes('.'))
      mark('address', index, address);
  }
  for (const { 0: address, index } of text.matchAll(IPV4)) {
    const before = text.slice(Math.max(index - 2, 0), index);
    const isVersion =
      !isSure &&
      (VERSION.test(before + address) ||
        VERSION_OF_A_PACKAGE.test(before + text.slice(index, index + 60)));
    if (isIP(address) && !isVersion) mark('address', index, address);
  }
}

const TOKEN = /[a-z\d](?:[\w+/-]*[a-z\d])?(?:={1,2}(?![\w"'%/=]))?/gi;
/** Each of these divides what was not random as a whole. */
const PARTS = [/[^/]+/g, /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|[a-z\d]+/gi];
const SEGMENT_OF_A_PATH = /(?:^|\/)(?:[a-z_-]{3,}(?:[A-Z][a-z]{2,})*|v?\d+)(?:\/|$)/;

export function markRandom({ text }: Layer, mark: Mark): void {
  const markToken = (token: string, start: number, depth: number): void => {
    if (token.length < SHORTEST_RANDOM) return;
    const isPath =
      token.includes('/') && (text[start - 1] === '/' || SEGMENT_OF_A_PATH.test(token));
    const isBase64 = token.length >= 64 && /^[a-z\d+/]+=*$/i.test(token) && /[+=]/.test(token);
    if ((isBase64 || !isPath) && isRandom(token)) mark('random', start, token);
    else if (depth < PARTS.length)
      for (const { 0: part, index } of token.matchAll(PARTS[depth]))
        markToken(part, start + index, depth + 1);
  };
  for (const { 0: token, index } of text.matchAll(TOKEN)) markToken(token, index, 0);
}
