// The parts from which the table of causes makes its deeds.
import { STATUS_CODES } from 'node:http';
import { gzipSync } from 'node:zlib';
import type { Header } from '../../../wire/header.js';
import type { Message } from '../capture.js';
import { bodyOfLength, valueOf } from '../headers.js';
import { quote, word } from '../script/words.js';
import type { Deed } from './fault.js';

/** What a log says about the message that went wrong. */
export interface Evidence {
  readonly message?: Message;
  readonly headBytes: number;
  readonly bodyBytes: number;
  /** As in a Storage record. */
  readonly store?: string;
}

/** Just over the defaults of `http_resp_hdr_len`, `http_resp_size` and `http_max_hdr`. */
const LONG_HEADER_BYTES = 8200;
const LARGE_HEAD_BYTES = 33_000;
const MANY_HEADERS = 65;

/** Leaves room for the other headers within `http_resp_size`. */
const LONGEST_HEADER_BYTES = 30_000;
const HARMLESS_HEADER_BYTES = 6600;
const MADE_UP_BODY_BYTES = 1000;
const SMALLEST_STORE_MIB = 1;

export const sends = (text: string): string => `send ${quote(text)}`;

export const headerLine = (line: string): Deed => ({ spoilers: [`-hdr ${quote(line)}`] });

export const field = (name: string, value: string): Deed => ({
  spoilers: [`-hdr ${quote(name)} ${quote(value)}`],
  gets: 'reset',
});

/** A zero byte would end the script's word. */
export const character = (hex: string): string => String.fromCharCode(parseInt(hex, 16) || 1);

function longValueBytes({ headBytes }: Evidence): number {
  return Math.min(Math.max(headBytes, LONG_HEADER_BYTES), LONGEST_HEADER_BYTES);
}

export function longHeader(name: string, evidence: Evidence): Deed {
  return { spoilers: [`-hdrlen ${word(name)} ${longValueBytes(evidence)}`] };
}

export function numbered(count: number, option: (number: number) => string): Deed {
  return { spoilers: Array.from({ length: count }, (_, index) => option(index + 1)) };
}

export const manyHeaders = (option: (number: number) => string): Deed =>
  numbered(MANY_HEADERS, option);

export const largeHead = (option: (number: number, valueBytes: number) => string): Deed =>
  numbered(LARGE_HEAD_BYTES / HARMLESS_HEADER_BYTES, (each) => option(each, HARMLESS_HEADER_BYTES));

function filler(bytes: number): string[] {
  const [blocks, rest] = [bytes >> 10, bytes & 1023];
  return [
    ...(blocks > 0 ? [`send_n ${blocks} \${string,repeat,1024,x}`] : []),
    ...(rest > 0 ? [`send \${string,repeat,${rest},x}`] : []),
  ];
}

const statedBytes = ({ message }: Evidence): number | undefined =>
  bodyOfLength(message && valueOf(message, 'content-length'))?.bytes;

export function partOfBody(evidence: Evidence): Deed {
  const total = statedBytes(evidence) || evidence.bodyBytes + MADE_UP_BODY_BYTES;
  const headers: Header[] = [['Content-Length', String(total)]];
  return { body: { headers, commands: filler(Math.min(evidence.bodyBytes, total - 1)) } };
}

export function chunks(...commands: string[]): Deed {
  return { body: { headers: [['Transfer-Encoding', 'chunked']], commands } };
}

export function wholeChunks({ bodyBytes }: Evidence): Deed {
  return bodyBytes > 0 ? chunks(`chunkedlen ${bodyBytes}`) : chunks();
}

export const statusOf = ({ message }: Evidence): number =>
  message && 'status' in message ? Number(message.status) : 0;

export function interimAndFinal(evidence: Evidence): Deed {
  const status = statusOf(evidence);
  const interim = `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? 'Unknown'}\r\n\r\n`;
  return { instead: [sends(interim), 'txresp -hdr "Connection: close"'], doubt: 'interimResponse' };
}

export const BODY_UNTIL_CLOSE: Deed = { body: { headers: [], commands: [] } };

function underGzip(bytes: number, commands: string[]): Deed {
  const headers: Header[] = [
    ['Content-Encoding', 'gzip'],
    ['Content-Length', String(bytes)],
  ];
  return { body: { headers, commands } };
}

export function plainUnderGzip(evidence: Evidence): Deed {
  // One byte would be a header that is cut short, and not a wrong one.
  const bytes = Math.max(statedBytes(evidence) ?? MADE_UP_BODY_BYTES, 10);
  return underGzip(bytes, filler(bytes));
}

/** `damage` gets a short gzip stream in hexadecimal: ten bytes, one stored block, and eight bytes. */
export function damagedGzip(damage: (hex: string) => string): Deed {
  const hex = damage(gzipSync('hello', { level: 0 }).toString('hex'));
  return underGzip(hex.length / 2, [`sendhex ${hex}`]);
}

export function tooLargeToStore(evidence: Evidence): Deed {
  const bytes = Math.max(statedBytes(evidence) ?? 0, (2 * SMALLEST_STORE_MIB) << 20);
  const name = evidence.store === 'Transient' ? 'Transient=' : '';
  return {
    body: { headers: [['Content-Length', String(bytes)]], commands: filler(bytes) },
    storage: `${name}malloc,${bytes >> 21}m`,
  };
}
