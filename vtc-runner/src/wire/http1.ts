// Reads HTTP/1 leniently, so that a script can look at whatever arrived and judge it itself.
import type { Bytes } from '../../../daemon/src/index.js';
import { WireError, type Parsed } from './parser.js';

export interface Head {
  /** Method, URL and protocol, or protocol, status and reason. Empty if nothing arrived. */
  readonly start: readonly string[];
  /** Whole lines, without their ends. */
  readonly headers: readonly string[];
}

export const NO_HEAD: Head = { start: [], headers: [] };

/** Everything up to and including the first empty line. */
export function parseHeadText(bytes: Bytes): Parsed<Bytes> | undefined {
  const end = /\n\r?\n/.exec(bytes);
  if (!end) return undefined;
  const length = end.index + end[0].length;
  return { value: bytes.slice(0, length), length };
}

/** Also takes a head that was cut short. */
export function splitHead(text: string): Head {
  const [first, ...lines] = text.replace(/^[ \t\r\n]+/, '').split(/\r?\n/);
  const words = /^([^ \t]+)(?:[ \t]+([^ \t]+)(?:[ \t]+([^]*))?)?/.exec(first);
  return {
    start: words ? words.slice(1).filter((word) => word !== undefined) : [],
    headers: lines.filter((line) => line !== ''),
  };
}

/** With any trailing white space, which a script may want to see. */
export function headerValues({ headers }: Head, name: string): string[] {
  const prefix = `${name.toLowerCase()}:`;
  return headers
    .filter((line) => line.slice(0, prefix.length).toLowerCase() === prefix)
    .map((line) => line.slice(prefix.length).replace(/^[ \t]+/, ''));
}

/** A line without a colon is left out. */
export function headerFields({ headers }: Head): { name: string; value: string }[] {
  return headers.flatMap((line) => {
    const [, name, value] = /^([^:]*):[ \t]*([^]*)$/.exec(line) ?? [];
    return name === undefined ? [] : [{ name, value }];
  });
}

export type Framing =
  | { readonly kind: 'chunked' }
  | { readonly kind: 'length'; readonly bytes: number }
  | { readonly kind: 'unstated' };

export function framingOf(head: Head): Framing {
  const [length] = headerValues(head, 'content-length');
  if (headerValues(head, 'transfer-encoding')[0]?.toLowerCase() === 'chunked') {
    if (length === undefined) return { kind: 'chunked' };
    throw new WireError('The message is chunked and also has a Content-Length');
  }
  if (length === undefined) return { kind: 'unstated' };
  const bytes = parseInt(length, 10) || 0;
  if (bytes < 0) throw new WireError(`The Content-Length is negative: ${length}`);
  return { kind: 'length', bytes };
}

export function parseChunkSize(bytes: string): Parsed<number> | undefined {
  const length = bytes.indexOf('\n') + 1;
  if (length === 0) return undefined;
  const line = bytes.slice(0, length);
  const digits = /^\s*([\da-f]+)\s/i.exec(line);
  if (!digits) throw new WireError(`${JSON.stringify(line.slice(0, 40))} is not a chunk's size`);
  return { value: parseInt(digits[1], 16), length };
}

export function parseChunkEnd(bytes: string): Parsed<true> | undefined {
  if (bytes.length < 2) return undefined;
  if (/^\r?\n/.test(bytes)) return { value: true, length: 2 };
  throw new WireError(`A chunk ends in ${JSON.stringify(bytes.slice(0, 2))}, not in CR LF`);
}

export function encodeChunk(data: string): string {
  return `${data.length.toString(16)}\r\n${data}\r\n`;
}
