// Each error that a cache logs about a peer, and what a peer does to cause it. The first row that
// fits counts. Patterns must mean the same in PCRE, since scripts expect them in the log.
import type { Response } from '../capture.js';
import { valueOf, valuesOf } from '../headers.js';
import * as deeds from './deeds.js';
import {
  character,
  chunks,
  damagedGzip,
  field,
  headerLine,
  sends,
  type Evidence,
} from './deeds.js';
import type { Deed, Party, Sign } from './fault.js';

export interface Clues extends Evidence {
  /** The groups of the row's pattern. */
  readonly groups: readonly (string | undefined)[];
  /** A read ran out of time. */
  readonly hasTimedOut: boolean;
  /** The log shows the headers of a request. */
  readonly hasHeaders: boolean;
  readonly isHttp2: boolean;
  readonly isCutOff: boolean;
}

export interface Cause {
  readonly tag: string;
  readonly pattern: RegExp;
  readonly by: Party | 'either';
  /** Completes "The backend" or "The client". */
  readonly did: string;
  readonly deed: Deed | ((clues: Clues, by: Party) => Deed);
  readonly when?: (clues: Clues) => boolean;
  /** What to expect in the log, if not the row's own record. */
  readonly sign?: Sign | 'none';
  /** What the response must have had, for a log that lacks it. */
  readonly response?: Partial<Response>;
  /** The deed is only the nearest that a script can come. */
  readonly isStandIn?: boolean;
}

type Details = Pick<Cause, 'when' | 'sign' | 'response' | 'isStandIn'>;

const rows =
  (tag: string, by: Cause['by'], shared: Details = {}) =>
  (pattern: RegExp, did: string, deed: Cause['deed'], details: Details = {}): Cause => ({
    ...{ tag, by, pattern, did, deed },
    ...shared,
    ...details,
  });

const fetchError = rows('FetchError', 'backend');
const bodyError = rows('FetchError', 'either');
const stalled = rows('FetchError', 'either', { when: ({ hasTimedOut }) => hasTimedOut });
const error = rows('Error', 'backend');
const bogus = rows('BogoHeader', 'either');
const bogusRequest = rows('BogoHeader', 'client');
const bogusField = rows('BogoHeader', 'client', { when: ({ isHttp2 }) => isHttp2 });
const lostField = rows('LostHeader', 'client', { when: ({ isHttp2 }) => isHttp2 });
const refusal = rows('RespStatus', 'client', { sign: 'none' });

const inLog = (pattern: string, tag = 'FetchError'): Details => ({ sign: { tag, pattern } });
const REFUSED = inLog('fail errno 111');
const BAD_FORMAT = inLog('http format error');
const VERBATIM: Deed = { isVerbatim: true };
const AS_LOGGED: Deed = {};

const stalls = (deed: Deed, by: Party): Deed => ({
  ...deed,
  timeout: by === 'client' ? 'timeout_idle' : 'between_bytes_timeout',
});
const hangsUp = (deed: Deed): Deed => ({ ...deed, hangsUp: true });
const HALF_A_HEAD: Deed = { instead: [sends('HTTP/1.1 200 OK\r\n')] };
const HALF_A_CHUNK = chunks(sends('9\r\nxxx'));
const CONTINUES: Deed = {
  instead: ['loop 101 {', `\t${sends('HTTP/1.1 100 Continue\r\n\r\n')}`, '}'],
};
/** Varnish 7.1 takes the second for the response. */
const INTERIM = inLog('^too many interim responses|^Body cannot be fetched', '*');
const PARTIAL = { status: 206, reason: 'Partial Content' };

function hasBadFraming({ message }: Clues): boolean {
  if (!message) return false;
  const framing = ['content-length', 'transfer-encoding'].flatMap((name) =>
    valuesOf(message, name),
  );
  return framing.length > 1 || framing.some((value) => !/^(?:\d+|chunked)$/i.test(value));
}

export const CAUSES: readonly Cause[] = [
  // No connection.
  fetchError(/: unhealthy/, 'was sick', { absence: 'sick' }),
  fetchError(/: busy/, 'had all the connections that it may have', { absence: 'busy' }),
  fetchError(/returned no backend/, 'was sick, as were all of its director', {
    absence: 'noneInDirector',
  }),
  fetchError(/^No backend$/, 'was sick, so that VCL chose none', { absence: 'none' }),
  // Varnish logs errno 0 while it remembers a refusal.
  fetchError(
    /: fail(?: errno (?:0|111)\b|$)|^no backend connection$/,
    'refused the connection',
    { absence: 'refusing' },
    REFUSED,
  ),
  fetchError(
    /: fail errno/,
    'could not be reached, and refuses the connection here',
    { absence: 'refusing' },
    { ...REFUSED, isStandIn: true },
  ),

  // A field of HTTP/2.
  bogusField(
    /^Illegal (?:field )?header name \(upper-case\)/,
    'sent a name in upper case',
    field('X-Upper', '1'),
  ),
  bogusField(/^Illegal (?:field )?header name/, 'sent a name that is no token', field('x(a)', '1')),
  bogusField(/^Illegal field value start/, 'began a value with a space', field('x-a', ' 1')),
  bogusField(/^Illegal field value \(end\)/, 'ended a value with a space', field('x-a', '1 ')),
  bogusField(
    /^Illegal (?:field|header) value/,
    'sent a control character in a value',
    field('x-a', '1\x012'),
  ),
  bogusField(/^Header too large/, 'sent an overlong field', {
    spoilers: ['-hdr x-long ${string,repeat,8200,x}'],
    gets: 'reset',
  }),
  bogusField(/^Unknown pseudo-header/, 'sent an unknown pseudo-header', field(':unknown', '1')),
  bogusField(
    /^(?:Illegal or repeated|Duplicate) pseudo-header/,
    'sent a pseudo-header twice or with a bad value',
    field(':path', '/again'),
  ),
  bogusField(/^Illegal :path pseudo-header/, 'asked for * with GET', {
    instead: ['txreq -url *'],
    gets: 'reset',
  }),
  bogusField(/^Missing :method/, 'sent no method', {
    instead: ['txreq -noadd -url / -scheme http'],
    gets: 'reset',
  }),
  bogusField(/^Missing :path/, 'sent no path', {
    instead: ['txreq -noadd -req GET -scheme http'],
    gets: 'reset',
  }),
  bogusField(/^Missing :scheme/, 'sent no scheme', {
    instead: ['txreq -noadd -req GET -url /'],
    gets: 'reset',
  }),
  bogusField(
    /^Connection-specific header/,
    'sent a header of HTTP/1',
    field('connection', 'close'),
  ),
  bogusField(
    /^Illegal Content-Length/,
    'sent a length that is no number',
    field('content-length', 'x'),
  ),
  lostField(/^Too many headers/, 'sent too many fields', {
    ...deeds.manyHeaders((n) => `-hdr x-${n} 1`),
    gets: 'reset',
  }),

  // A head of HTTP/1.
  bogus(
    /^Header too long: ([\w-]+(?=:))?/,
    'sent an overlong header',
    (clues) => deeds.longHeader(clues.groups[0] ?? 'X-Long', clues),
    inLog('^Header too long', 'BogoHeader'),
  ),
  bogus(
    /^Too many headers/,
    'sent too many headers',
    deeds.manyHeaders((n) => `-hdr "X-${n}: 1"`),
  ),
  bogus(/^Header without ':'/, 'sent a header without a colon', headerLine('X-No-Colon')),
  bogus(
    /^Illegal char 0x(\w\w) in header name/,
    "sent an illegal character in a header's name",
    ({ groups }) => headerLine(`X-A${character(groups[0]!)}: 1`),
    inLog('^Illegal char', 'BogoHeader'),
  ),
  bogus(
    /^Header has ctrl char 0x(\w\w)/,
    'sent a control character in a header',
    ({ groups }) => headerLine(`X-A: 1${character(groups[0]!)}2`),
    inLog('^Header has ctrl char', 'BogoHeader'),
  ),
  bogus(/^Missing header name/, 'sent a header without a name', headerLine(': 1')),
  bogus(
    /^1st header has white space/,
    'began its first header with a space',
    headerLine(' X-A: 1'),
  ),
  bogusRequest(/^Multiple Host: headers/, 'sent Host twice', {
    spoilers: ['-hdr "Host: a.example"', '-hdr "Host: b.example"'],
  }),
  bogusRequest(/^Multiple Content-Length: headers/, 'sent Content-Length twice', {
    spoilers: ['-hdr "Content-Length: 0"', '-hdr "Content-Length: 0"'],
  }),
  bogusRequest(/^Illegal Host: header/, 'sent a malformed Host', VERBATIM),
  bogusRequest(/^Request target is no http/, 'asked for neither a path nor an HTTP URL', VERBATIM),
  bogusRequest(/^Request target has no host/, 'asked for a URL without a host', {
    instead: ['txreq -url http:///'],
  }),
  rows('HttpGarbage', 'client')(/./, 'framed its body wrongly', VERBATIM, { when: hasBadFraming }),
  rows('HttpGarbage', 'client')(/./, 'sent a malformed request', {
    spoilers: ['-proto "junk HTTP/1.1"'],
  }),
  rows('SessClose', 'client')(/^RX_OVERFLOW/, 'sent too large a head', {
    ...deeds.largeHead((n, bytes) => `-hdrlen X-${n} ${bytes}`),
    gets: 'cutOff',
  }),
  refusal(/^400$/, 'sent no Host', VERBATIM, {
    when: ({ message, hasHeaders }) =>
      hasHeaders && message?.protocol === 'HTTP/1.1' && valueOf(message, 'host') === undefined,
  }),
  refusal(/^417$/, 'expected what a cache cannot do', headerLine('Expect: the-unexpected'), {
    when: ({ hasHeaders }) => !hasHeaders,
  }),
  rows('HttpGarbage', 'backend')(
    /^"?HTTP\//,
    'sent a malformed status line',
    { instead: [sends('HTTP/1.1 2000 OK\r\n\r\n')] },
    BAD_FORMAT,
  ),
  fetchError(/http format error/, 'sent something other than HTTP', {
    instead: [sends('This is not HTTP.\r\n\r\n')],
  }),
  fetchError(
    /^(?:HTC )?overflow|^http read error: overflow/,
    'sent too large a head',
    deeds.largeHead((n, bytes) => `-hdrlen X-${n} ${bytes}`),
    inLog('overflow'),
  ),
  fetchError(
    /first byte timeout|^HTC idle/,
    'did not answer in time',
    { instead: [], timeout: 'first_byte_timeout' },
    inLog('first byte timeout'),
  ),
  fetchError(
    /^(?:HTC )?timeout/,
    'fell silent within its head',
    stalls(HALF_A_HEAD, 'backend'),
    inLog('^timeout'),
  ),
  fetchError(/^backend write error/, 'did not take the whole request', {
    instead: [],
    leavesUpload: true,
  }),
  fetchError(/^HTC eof/, 'hung up within its head', HALF_A_HEAD, {
    when: ({ headBytes, message }) => headBytes > 0 && !message,
  }),
  fetchError(
    /^HTC eof|^http (?:first )?read error/,
    'hung up without a response',
    { instead: [] },
    inLog('^HTC eof'),
  ),
  fetchError(
    /^too many interim responses/,
    'sent 100 Continue again and again',
    CONTINUES,
    INTERIM,
  ),
  error(/^Body cannot be fetched/, 'sent 100 Continue more than once', CONTINUES, {
    ...INTERIM,
    when: (clues) => deeds.statusOf(clues) === 100,
  }),
  error(/^Body cannot be fetched/, 'sent an interim response first', deeds.interimAndFinal, {
    when: (clues) => deeds.statusOf(clues) > 101 && deeds.statusOf(clues) < 200,
  }),

  // A response that is well formed, and of no use.
  error(/^Body cannot be fetched/, 'framed its body wrongly', VERBATIM, {
    response: { headers: [['Content-Length', 'x']] },
  }),
  error(
    /^304 response but not conditional fetch/,
    'answered 304 although it was not asked to compare',
    AS_LOGGED,
    { response: { status: 304, reason: 'Not Modified' } },
  ),
  error(/^Unexpected content-range header/, 'sent a range although none was asked for', AS_LOGGED, {
    response: { ...PARTIAL, headers: [['Content-Range', 'bytes 0-0/2']] },
  }),
  error(/^Invalid content-range header/, 'sent a malformed Content-Range', AS_LOGGED, {
    response: { ...PARTIAL, headers: [['Content-Range', 'bytes 1-0/2']] },
  }),
  error(
    /^Expected (?:low|high|minimum high) range|^Expected content length/,
    'sent another range than was asked for',
    AS_LOGGED,
  ),

  // The framing of a body.
  stalled(/^straight insufficient bytes/, 'fell silent within its body', (clues, by) =>
    stalls(deeds.partOfBody(clues), by),
  ),
  stalled(/^chunked read err/, 'fell silent between chunks', (clues, by) =>
    stalls(deeds.wholeChunks(clues), by),
  ),
  stalled(/^chunked insufficient bytes/, 'fell silent within a chunk', (_, by) =>
    stalls(HALF_A_CHUNK, by),
  ),
  stalled(/^eof socket fail/, 'fell silent within its body', (_, by) =>
    stalls(deeds.BODY_UNTIL_CLOSE, by),
  ),
  stalled(
    /^Resource temporarily unavailable/,
    'fell silent within its body',
    (clues, by) => stalls(deeds.partOfBody(clues), by),
    { when: ({ isCutOff }) => isCutOff },
  ),
  fetchError(
    /^eof socket fail/,
    'reset the connection within its body, and falls silent here',
    stalls(deeds.BODY_UNTIL_CLOSE, 'backend'),
    { isStandIn: true },
  ),
  bodyError(/^straight insufficient bytes/, 'hung up within its body', (clues) =>
    hangsUp(deeds.partOfBody(clues)),
  ),
  bodyError(/^chunked read err/, 'hung up before its last chunk', (clues) =>
    hangsUp(deeds.wholeChunks(clues)),
  ),
  bodyError(/^chunked insufficient bytes/, 'hung up within a chunk', hangsUp(HALF_A_CHUNK)),
  bodyError(
    /^chunked header non-hex/,
    "sent no number for a chunk's size",
    chunks(sends('xyz\r\n')),
  ),
  bodyError(
    /^chunked header no NL/,
    "sent junk after a chunk's size",
    chunks(sends('3 x\r\nxxx\r\n')),
  ),
  bodyError(
    /^chunked header too long/,
    'sent an endless chunk size',
    chunks('send ${string,repeat,9000,1}'),
  ),
  bodyError(
    /^bogusly large chunk size/,
    'announced an impossibly large chunk',
    chunks(sends('ffffffffffffffff\r\n')),
  ),
  bodyError(
    /^chunked tail no NL/,
    'sent a chunk that is longer than its size',
    chunks(sends('3\r\nxxxxxx\r\n')),
  ),
  bodyError(
    /^chunked tail no CR/,
    'ended its chunks with a bare line feed',
    chunks(sends('0\r\n\n')),
  ),
  bodyError(
    /^chunked trailer too long/,
    'sent too large a trailer',
    chunks(sends('0\r\n'), `send_n 9000 "X: 1\\r\\n"`),
  ),

  // The content of a body.
  fetchError(
    /^Invalid Gzip data: incorrect header check/,
    'called a plain body gzip',
    deeds.plainUnderGzip,
  ),
  fetchError(
    /^Invalid Gzip data: unknown compression method/,
    'sent gzip with an unknown method',
    damagedGzip((hex) => hex.replace('1f8b08', '1f8b07')),
  ),
  fetchError(
    /^Invalid Gzip data: unknown header flags/,
    'sent gzip with unknown flags',
    damagedGzip((hex) => hex.replace('1f8b0800', '1f8b0880')),
  ),
  fetchError(
    /^Invalid Gzip data: invalid block type/,
    'sent gzip with an unknown block',
    damagedGzip((hex) => hex.replace('010500', '070500')),
  ),
  fetchError(
    /^Invalid Gzip data: invalid stored block lengths/,
    "sent gzip with a wrong block's length",
    damagedGzip((hex) => hex.replace('0500faff', '05000000')),
  ),
  fetchError(
    /^Invalid Gzip data: incorrect data check/,
    'sent gzip with a wrong checksum',
    damagedGzip((hex) => `${hex.slice(0, -16)}0000000005000000`),
  ),
  fetchError(
    /^Invalid Gzip data: incorrect length check/,
    'sent gzip with a wrong length',
    damagedGzip((hex) => `${hex.slice(0, -8)}09000000`),
  ),
  fetchError(
    /^Invalid Gzip data/,
    'sent damaged gzip, which has other damage here',
    damagedGzip((hex) => hex.replace('010500', '070500')),
    { isStandIn: true },
  ),
  fetchError(
    /^Junk after gzip data/,
    'sent junk after its gzip stream',
    damagedGzip((hex) => `${hex}6a756e6b`),
  ),
  fetchError(
    /^tGunzip failed|^Gunzip error at the very end/,
    'sent gzip without its end',
    damagedGzip((hex) => hex.slice(0, -8)),
  ),
  fetchError(/^Could not get storage/, 'sent more than the store holds', deeds.tooLargeToStore),
];
