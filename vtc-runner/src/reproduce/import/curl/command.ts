// The requests that a curl command would send.
import type { Header, Request } from '../capture.js';
import { bodyOf, cleanUrl, cleanValue, parseHeader, splitUrl, TOKEN, without } from '../headers.js';

const SHORT: Readonly<Record<string, string>> = {
  ...{ A: 'user-agent', b: 'cookie', d: 'data', e: 'referer', F: 'form', G: 'get', H: 'header' },
  ...{
    I: 'head',
    r: 'range',
    T: 'upload-file',
    u: 'user',
    X: 'request',
    z: 'time-cond',
    0: 'http1.0',
  },
};
const SHORT_WITH_VALUE = 'AbcCdDeEFHKmoPQrtTuUwxXyYz';
const LONG_WITH_VALUE =
  /^(?:user(?:-agent)?|cookie(?:-jar)?|data.*|json|referer|form(?:-string)?|header|range|upload-file|request(?:-target)?|url|oauth2-bearer|output|dump-header|write-out|resolve|connect-(?:to|timeout)|max-(?:time|redirs)|retry(?:-delay|-max-time)?|proxy(?:-user|-header)?|noproxy|cacert|capath|cert|key|config|interface|unix-socket|limit-rate|time-cond|trace(?:-ascii)?|stderr|ciphers)$/;

type Option = readonly [name: string, value: string];
type Warn = (message: string) => void;

const HEADER_OPTIONS = new Map<string, (value: string) => Header>([
  ['user-agent', (value) => ['User-Agent', value]],
  ['referer', (value) => ['Referer', value]],
  ['cookie', (value) => ['Cookie', value]],
  ['range', (value) => ['Range', `bytes=${value}`]],
  ['user', (value) => ['Authorization', `Basic ${btoa(value)}`]],
  ['oauth2-bearer', (value) => ['Authorization', `Bearer ${value}`]],
  [
    'time-cond',
    (value) => [
      value.startsWith('-') ? 'If-Unmodified-Since' : 'If-Modified-Since',
      value.replace(/^[-+]/, ''),
    ],
  ],
  ['compressed', () => ['Accept-Encoding', 'deflate, gzip']],
  ['json', () => ['Content-Type', 'application/json']],
]);

/** `words` follow "curl". `mayRepeat` is asked before the options are copied for a further URL. */
export function requestsOf(
  words: readonly string[],
  warn: Warn,
  mayRepeat: (sizeBytes: number) => boolean,
): Request[] {
  const parsed = parseOptions(words);
  const targets = parsed.filter(([name]) => name === 'url').map(([, target]) => target);
  const options = parsed.filter((option) => {
    if (option[0] === 'url') return false;
    if (!readsFile(option)) return true;
    warn(`skipped curl's --${option[0]}: files and forms are not read`);
    return false;
  });
  const last = (name: string): string | undefined =>
    options.findLast(([each]) => each === name)?.[1];
  const has = (name: string): boolean => last(name) !== undefined;
  const data = options.filter(([name]) => /^(?:data|json)/.test(name)).map(encodeData);
  const posts = data.length > 0 && !has('get');
  const method = last('request') ?? (has('head') ? 'HEAD' : posts ? 'POST' : 'GET');
  const optionBytes = options.reduce((sum, [name, value]) => sum + name.length + value.length, 1);
  return targets.flatMap((target, index): Request[] => {
    if (index > 0 && !mayRepeat(optionBytes)) {
      warn('skipped the further URLs of a command: its options have been repeated too often');
      return [];
    }
    const address = /^\w+:\/\//.test(target) ? target : `http://${target}`;
    const query =
      posts || data.length === 0 ? '' : (target.includes('?') ? '&' : '?') + data.join('&');
    const url = splitUrl(address + query);
    if (
      !url ||
      !TOKEN.test(method) ||
      !/[.:]|^localhost$/.test(address === target ? ':' : url.host)
    ) {
      warn('skipped a word that is not an HTTP request');
      return [];
    }
    const defaults: Header[] = [
      ['Host', url.host],
      ['Accept', '*/*'],
    ];
    if (posts) defaults.push(['Content-Type', 'application/x-www-form-urlencoded']);
    const all: Option[] = url.user ? [['user', url.user], ...options] : options;
    const headers = headersOf(all, defaults, warn);
    const protocol = has('http1.0') ? 'HTTP/1.0' : 'HTTP/1.1';
    const body = posts ? bodyOf(data.join('&')) : undefined;
    return [{ method, url: cleanUrl(last('request-target') ?? url.path), protocol, headers, body }];
  });
}

function parseOptions(words: readonly string[]): Option[] {
  const options: Option[] = [];
  for (let index = 0; index < words.length; index++) {
    const word = words[index];
    if (/^\d?[<>]/.test(word)) index += /[<>]$/.test(word) ? 1 : 0;
    else if (word.startsWith('#')) break;
    else if (!word.startsWith('-')) options.push(['url', word]);
    else if (word.startsWith('--')) {
      const [, name, attached] = /^--([^=]*)(?:=(.*))?$/s.exec(word)!;
      options.push([name, attached ?? (LONG_WITH_VALUE.test(name) ? (words[++index] ?? '') : '')]);
    } else {
      for (let at = 1; at < word.length; at++) {
        const takesValue = SHORT_WITH_VALUE.includes(word[at]);
        const value = takesValue ? word.slice(at + 1) || (words[++index] ?? '') : '';
        options.push([SHORT[word[at]] ?? word[at], value]);
        if (takesValue) break;
      }
    }
  }
  return options;
}

function readsFile([name, value]: Option): boolean {
  if (name === 'time-cond') return !/\d\d:\d\d/.test(value);
  if (name === 'cookie') return !value.includes('=');
  if (/^(?:data(?!-raw)|json|header)/.test(name)) return value.startsWith('@');
  return /^(?:form|upload-file)/.test(name);
}

function encodeData([name, value]: Option): string {
  if (name !== 'data-urlencode') return value;
  const start = value.indexOf('=') + 1;
  const encode = (each: string): string =>
    each === ' ' ? '+' : `%${Buffer.from(each, 'latin1').toString('hex').toUpperCase()}`;
  return value.slice(0, start > 1 ? start : 0) + value.slice(start).replace(/[^\w.~-]/g, encode);
}

/** `-H` replaces what curl would send by itself. "Name:" removes it, and "Name;" sends it empty. */
function headersOf(options: readonly Option[], defaults: Header[], warn: Warn): Header[] {
  let automatic = defaults;
  for (const [option, text] of options) {
    const header = HEADER_OPTIONS.get(option)?.(cleanValue(text));
    if (header) automatic = [...without(automatic, header[0].toLowerCase()), header];
  }
  const given: Header[] = [];
  for (const [option, text] of options) {
    if (option !== 'header') continue;
    const isEmpty = /^[^:]+;$/.test(text);
    const header = parseHeader(isEmpty ? `${text.slice(0, -1)}:` : text);
    if (!header) warn('skipped a header that has no valid name');
    else automatic = without(automatic, header[0].toLowerCase());
    if (header && (isEmpty || header[1] !== '')) given.push(header);
  }
  return [...automatic, ...given];
}
