// Bytes and text, and the only conversions between them.
/* eslint-disable no-restricted-syntax -- The rule sends every other file here. */
import { isUtf8 } from 'node:buffer';

declare const ONE_BYTE_EACH: unique symbol;

/** Parts of byte strings, and whole ones joined, are bytes too. */
interface ByteMethods {
  readonly [ONE_BYTE_EACH]: true;
  slice(start?: number, end?: number): Bytes;
  split(separator: string | RegExp, limit?: number): Bytes[];
  match(pattern: RegExp): (Bytes[] & RegExpMatchArray) | null;
  matchAll(pattern: RegExp): RegExpStringIterator<Bytes[] & RegExpExecArray>;
  concat(...parts: Bytes[]): Bytes;
  repeat(count: number): Bytes;
  trim(): Bytes;
  trimStart(): Bytes;
  trimEnd(): Bytes;
}

/** A string in which each character is one byte: scripts, VCL, the log and the wire. */
export type Bytes = ByteMethods & string;

/** Unicode: paths, arguments and what people read. Any string will do that is not `Bytes`. */
export type Text = string & { readonly [ONE_BYTE_EACH]?: never };

/** Encodes as UTF-8. */
export function toBytes(text: Text): Bytes {
  return bytesOf(Buffer.from(text, 'utf8'));
}

/** Decodes UTF-8. A byte that is no part of a character becomes U+FFFD. */
export function toText(bytes: Bytes): string {
  return bufferOf(bytes).toString('utf8');
}

/**
 * For bytes that need not be UTF-8: a binary body, or a word of a script that was saved as Latin-1.
 * Those keep one character for each byte, since U+FFFD would make different values look the same.
 */
export function toReadable(bytes: Bytes): string {
  const buffer = bufferOf(bytes);
  return isUtf8(buffer) ? buffer.toString('utf8') : bytes;
}

/** Like `slice`, but an end that is inside a UTF-8 character moves back to its start. */
export function wholeCharacters(bytes: Bytes, start: number, end: number): Bytes {
  const edge = (at: number): number => {
    const begun = /[\xc2-\xf4][\x80-\xbf]{0,2}$/.exec(bytes.slice(Math.max(0, at - 3), at));
    return begun && /[\x80-\xbf]/.test(bytes.charAt(at)) ? at - begun[0].length : at;
  };
  return bytes.slice(edge(start), edge(end));
}

export function bytesOf(buffer: Buffer): Bytes {
  return asBytes(buffer.toString('latin1'));
}

export function bufferOf(bytes: Bytes): Buffer {
  return Buffer.from(bytes, 'latin1');
}

/** Converts nothing. It vouches for a string that was put together from bytes and ASCII. */
export function asBytes(joined: string): Bytes {
  return joined as Bytes;
}

export const NO_BYTES = asBytes('');

export const UTF8_MARK = toBytes('\ufeff');

const UTF16_BY_MARK: Readonly<Record<string, string | undefined>> = {
  fffe: 'utf-16le',
  feff: 'utf-16be',
};

/**
 * A text file without its byte-order mark, and in UTF-8 if the mark says UTF-16.
 * Notepad writes such a mark, and so does PowerShell's `>`.
 */
export function contentOf(file: Buffer): Bytes {
  const utf16 = UTF16_BY_MARK[file.toString('hex', 0, 2)];
  if (utf16) return toBytes(new TextDecoder(utf16).decode(file.subarray(0, file.length & ~1)));
  const bytes = bytesOf(file);
  return bytes.startsWith(UTF8_MARK) ? bytes.slice(UTF8_MARK.length) : bytes;
}
