// The lines of a head as curl prints them, without what a reporter has written after them.
import type { Header } from '../../../wire/header.js';
import type { Request, Response } from '../capture.js';
import { cleanUrl, cleanValue, parseHeader, parseSentHeader, trimSpace } from '../headers.js';
import { isVerdict } from '../hit-marks.js';
import { withoutRemark } from '../log/remarks.js';

/** What `-v` puts before each line of a head, and `-i` does not. */
export type Mark = '> ' | '< ' | '';

const REQUEST_LINE = /(?:^|[ \d-])> ([A-Z-]+) (\S+) HTTP\/([\d.]+)(?: +(.*))?$/;
const STATUS_LINE = /^HTTP\/([\d.]+) ([1-9]\d\d)(?: (.*))?$/;
const PROTOCOLS: Partial<Record<string, string>> = {
  '1.0': 'HTTP/1.0',
  2: 'HTTP/2.0',
  '2.0': 'HTTP/2.0',
};

/** Words that follow these are a remark, even without a mark. */
const NUMBERS = /^((?:age|content-length|x-cache-hits|x-varnish): *\d+(?:,? +\d+)*) +[^\d ,]/i;
const VERDICT = /^(([\w-]+): *\w+) +(?:\([a-z]+ |-+ |but )/;

/** With a hyphen, or one of the few without. */
const USUAL_NAME =
  /^(?:[a-z][a-z\d]*(?:-\w+)+|age|allow|connection|date|etag|expires|link|location|pragma|server|vary|via)$/i;
const THREE_WORDS = /(?:^| )[A-Za-z][a-z']*,?(?: [A-Za-z][a-z']*,?){2}(?:[ .!?]|$)/;

export interface Parsed<Value> {
  readonly value: Value;
  readonly mark: Mark;
  readonly hadRemark: boolean;
}

export function markOf(text: string): Mark {
  return text.startsWith('> ') ? '> ' : text.startsWith('< ') ? '< ' : '';
}

export function readsLikeProse(text: string): boolean {
  return THREE_WORDS.test(text);
}

export function hasUsualName([name]: Header): boolean {
  return USUAL_NAME.test(name);
}

function bare(line: string): Parsed<string> {
  const mark = markOf(line);
  const text = line.slice(mark.length);
  const kept = withoutRemark({ tag: 'RespHeader', text });
  const verdict = VERDICT.exec(kept);
  const value = NUMBERS.exec(kept)?.[1] ?? (verdict && isVerdict(verdict[2]) ? verdict[1] : kept);
  return { value, mark, hadRemark: trimSpace(value) !== trimSpace(text) };
}

export function requestIn(line: string): Parsed<Request> | undefined {
  const [, method, url, version, rest] = REQUEST_LINE.exec(line) ?? [];
  if (!method || (rest && bare(`-   ${rest}`).value !== '-')) return undefined;
  const protocol = PROTOCOLS[version] ?? 'HTTP/1.1';
  const value = { method, url: cleanUrl(url), protocol, headers: [] };
  return { value, mark: '> ', hadRemark: Boolean(rest) };
}

export function responseIn(line: string): (Parsed<Response> & { isHttp2: boolean }) | undefined {
  if (!line.includes('HTTP/')) return undefined;
  const { value: text, mark, hadRemark } = bare(line);
  const [, version, code, reason = ''] = STATUS_LINE.exec(text) ?? [];
  if (!code || mark === '> ') return undefined;
  const value = {
    protocol: 'HTTP/1.1',
    status: Number(code),
    reason: cleanValue(reason),
    headers: [],
  };
  return { value, mark, hadRemark, isHttp2: version.startsWith('2') };
}

export function headerIn(line: string): Parsed<Header> | undefined {
  if (!line.includes(':')) return undefined;
  const { value: text, mark, hadRemark } = bare(line);
  const value = mark === '> ' ? parseSentHeader(text) : parseHeader(text);
  // Such as "Update: it is gone now".
  if (!value || (mark === '' && !hasUsualName(value) && readsLikeProse(value[1]))) return undefined;
  return { value, mark, hadRemark };
}
