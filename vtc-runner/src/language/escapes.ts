import { asBytes, type Bytes } from '../../../daemon/src/index.js';
import type { Span } from './source.js';
import { Word } from './word.js';

const ESCAPE = /\\(?:[0-7]{1,3}|x[\da-fA-F]{2}|.)/g;

const NAMED: Readonly<Record<string, number>> = {
  n: 0x0a,
  r: 0x0d,
  t: 0x09,
  '"': 0x22,
  '\\': 0x5c,
};

export const CUT_WORD_MESSAGE = 'This escape ends the word, as it does in varnishtest';
export const CUT_WORD_HINT =
  'Double the backslash, or use {braces}. To send a zero byte, use sendhex.';

export interface Unescaped {
  readonly words: Word[];
  /** The escape that ended the word early. */
  readonly cut?: Span;
}

function valueOf(escape: string): Bytes | undefined {
  const body = escape.slice(1);
  if (/^[0-7]/.test(body)) return byteOf(parseInt(body, 8) & 0xff);
  if (body.length === 3) return byteOf(parseInt(body.slice(1), 16));
  return body in NAMED ? byteOf(NAMED[body]) : undefined;
}

function byteOf(code: number): Bytes {
  return asBytes(String.fromCharCode(code));
}

/** For a macro's argument, where an unknown escape stays as it is. */
export function unescapeText(text: string): Bytes {
  return asBytes(text.replace(ESCAPE, (escape) => valueOf(escape) ?? escape));
}

/**
 * In varnishtest, a zero byte ends a quoted word. So does an unknown escape, and what follows that
 * becomes a word of its own. Scripts that pass there lean on both.
 */
export function unescape(word: Word): Unescaped {
  const { text, span } = word;
  if (!text.includes('\\')) return { words: [word] };
  const stop = [...text.matchAll(ESCAPE)].find(([escape]) => (valueOf(escape) ?? '\0') === '\0');
  const kept = stop ? new Word(text.slice(0, stop.index), 'quoted', span, word.origin) : word;
  const words = [kept.replace(ESCAPE, ([escape]) => valueOf(escape))];
  if (!stop) return { words };
  const { 0: escape, index } = stop;
  if (valueOf(escape) === undefined) {
    const origin = (offset: number): number => word.origin(index + offset);
    words.push(new Word(text.slice(index), 'bare', word.spanOf(index, text.length), origin));
  }
  return { words, cut: word.spanOf(index, index + escape.length) };
}
