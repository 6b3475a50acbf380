// The headers that curl sends, in its order.
import type { Header } from '../../../wire/header.js';
import { cleanValue, parseSentHeader, without } from '../headers.js';
import { httpDateOf } from './date.js';
import { BOUNDARY } from './form.js';
import { FILES_ARE_NOT_READ, skipped, type Options, type Warn } from './options.js';
import type { Address } from './url.js';

/** A command does not tell its curl's version. This is the one whose habits are followed. */
const USER_AGENT = 'curl/7.88.1';

/** With any of these, curl sends no password as it is. */
export const CHALLENGED_SCHEMES = ['digest', 'ntlm', 'ntlm-wb', 'negotiate', 'anyauth'];

export interface Content {
  readonly kind: 'data' | 'form' | 'file';
  readonly text: string;
}

/** Those of `-H`. Each replaces what curl would send by itself under its name. */
export class GivenHeaders {
  readonly sent: Header[] = [];
  private readonly names = new Set<string>();

  constructor(options: Options, warn: Warn) {
    for (const text of options.values('header')) {
      if (text.startsWith('@')) warn(skipped('header', FILES_ARE_NOT_READ));
      else for (const line of text.split(/\r?\n/)) if (line !== '') this.add(line, warn);
    }
    if (!options.has('json')) return;
    for (const name of ['Content-Type', 'Accept'])
      if (!this.has(name)) this.add(`${name}: application/json`, warn);
  }

  get formType(): string {
    return this.has('content-type') ? (this.value('content-type') ?? '') : 'multipart/form-data';
  }

  has(name: string): boolean {
    return this.names.has(name.toLowerCase());
  }

  value(name: string): string | undefined {
    return this.sent.find(([each]) => each.toLowerCase() === name)?.[1];
  }

  /** "Name:" sends nothing, and "Name;" an empty header. */
  private add(line: string, warn: Warn): void {
    const isEmpty = /^[^:]+;$/.test(line);
    const header = parseSentHeader(isEmpty ? `${line.slice(0, -1)}:` : line);
    if (!header) return warn(skipped('header', 'it has no valid name'));
    this.names.add(header[0].toLowerCase());
    if (isEmpty || header[1] !== '') this.sent.push(header);
  }
}

export function headersOf(
  options: Options,
  given: GivenHeaders,
  address: Address,
  content: Content | undefined,
  warn: Warn,
): Header[] {
  const own = (name: string, value: string | undefined | false): Header[] =>
    value && !given.has(name) ? [[name, cleanValue(value)]] : [];
  const range = rangeOf(options, content, warn);
  const asksForEncoding = options.has('tr-encoding') && !given.has('te');
  const host = given.has('host') ? given.value('host') : address.host;
  const connection = [given.value('connection'), 'TE'].filter(Boolean).join(', ');
  const headers: (Header | false)[] = [
    host !== undefined && ['Host', host],
    ...own('Authorization', authorizationOf(options, address, warn)),
    ...own('Range', range && !content && `bytes=${range}`),
    ...own(
      'Content-Range',
      range && content?.kind === 'data' && `bytes ${range}/${content.text.length}`,
    ),
    ...own('User-Agent', options.last('user-agent') ?? USER_AGENT),
    ...own('Accept', '*/*'),
    asksForEncoding && ['Connection', connection],
    ...own('TE', asksForEncoding && 'gzip'),
    ...own('Accept-Encoding', options.has('compressed') && 'deflate, gzip, br, zstd'),
    ...own('Referer', options.last('referer')?.split(';auto')[0]),
    ...own('Cookie', cookiesOf(options, warn)),
    ...own(...conditionOf(options, warn)),
    ...without(
      given.sent,
      'host',
      asksForEncoding ? 'connection' : '',
      content?.kind === 'form' ? 'content-type' : '',
    ),
    ...own('Content-Type', content?.kind === 'data' && 'application/x-www-form-urlencoded'),
    content?.kind === 'form' && ['Content-Type', `${given.formType}; boundary=${BOUNDARY}`],
  ];
  return headers.filter((header) => header !== false);
}

function authorizationOf(options: Options, address: Address, warn: Warn): string | undefined {
  if ([...CHALLENGED_SCHEMES, 'aws-sigv4'].some((name) => options.has(name))) return undefined;
  const token = options.last('oauth2-bearer');
  // Offered two schemes, curl waits for the server to choose.
  if (token !== undefined) return options.has('basic') ? undefined : `Bearer ${token}`;
  if (options.last('user')?.includes(':') === false)
    warn("curl's --user asks for the password: an empty one is sent");
  const user = options.last('user') ?? address.user;
  if (user === undefined) return undefined;
  return `Basic ${Buffer.from(user.includes(':') ? user : `${user}:`, 'latin1').toString('base64')}`;
}

function rangeOf(options: Options, content: Content | undefined, warn: Warn): string | undefined {
  const offset = options.last('continue-at') ?? '0';
  if (!/^\d+$/.test(offset) || (content && Number(offset) > 0))
    warn(skipped('continue-at', FILES_ARE_NOT_READ));
  else if (Number(offset) > 0) return `${BigInt(offset)}-`;
  return options.last('range')?.replace(/^(\d+)(?!\d)[^-]*$/, '$1-');
}

function cookiesOf(options: Options, warn: Warn): string {
  const cookies = options.values('cookie').filter((value) => value !== '');
  if (cookies.some((value) => !value.includes('='))) warn(skipped('cookie', FILES_ARE_NOT_READ));
  return cookies.filter((value) => value.includes('=')).join(';');
}

function conditionOf(options: Options, warn: Warn): [name: string, date: string | undefined] {
  const text = options.last('time-cond') ?? '';
  const date = httpDateOf(text);
  if (text && !date)
    warn(skipped('time-cond', `it is not a date with GMT or an offset, and ${FILES_ARE_NOT_READ}`));
  if (text.startsWith('=')) return ['Last-Modified', date];
  return [text.startsWith('-') ? 'If-Unmodified-Since' : 'If-Modified-Since', date];
}
