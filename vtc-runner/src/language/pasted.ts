// Characters that web pages and word processors put in place of the plain ones.
import { toBytes, toReadable } from '../../../daemon/src/index.js';
import { ScriptError } from './errors.js';
import type { Word } from './word.js';

interface LookAlike {
  /** \x80-\x9f are Windows-1252's, which a file that is not UTF-8 most likely uses. */
  readonly pattern: RegExp;
  readonly name: string;
  readonly cure: string;
  /** Within a word it is ordinary text. */
  readonly onlyAtStart?: boolean;
}

const LOOK_ALIKES: readonly LookAlike[] = [
  {
    pattern: /[\u201c-\u201f\u2018\u2019\xab\xbb\x84\x91-\x94]/,
    name: 'a typographic quote',
    cure: 'Use a plain " instead.',
    onlyAtStart: true,
  },
  {
    pattern: /[\xa0\u202f\u2007]/,
    name: 'a non-breaking space',
    cure: 'Use an ordinary space instead.',
  },
  {
    pattern: /[\u2000-\u200a\u3000]/,
    name: 'a typographic space',
    cure: 'Use an ordinary space instead.',
  },
  { pattern: /[\u200b\u2060\ufeff]/, name: 'an invisible character', cure: 'Delete it.' },
  {
    pattern: /[\u2010-\u2015\u2212\x96\x97](?=[a-z])/,
    name: 'a typographic dash',
    cure: 'Use a plain - instead.',
    onlyAtStart: true,
  },
];

function describe({ name }: LookAlike, character: string): string {
  const code = character.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0');
  return `${name} (U+${code})`;
}

/** For a word without quotes or braces, where such a character is never what was meant. */
export function refusePastedCharacters(word: Word): void {
  if (!/[\x80-\xff]/.test(word.text)) return;
  const text = toReadable(word.text);
  const byteLength = (part: string): number => (text === word.text ? part : toBytes(part)).length;
  for (const lookAlike of LOOK_ALIKES) {
    const found = lookAlike.pattern.exec(text);
    if (!found || (lookAlike.onlyAtStart && found.index > 0)) continue;
    const start = byteLength(text.slice(0, found.index));
    throw new ScriptError(`This is ${describe(lookAlike, found[0])}`, {
      at: word.spanOf(start, start + byteLength(found[0])),
      hint: `${lookAlike.cure} If it is meant as text, put the word in "quotes".`,
    });
  }
}

/** For a line that failed for some other stated reason, such as an error in its VCL. */
export function pastedCharacterHint(line: string): string | undefined {
  for (const lookAlike of LOOK_ALIKES) {
    const found = lookAlike.pattern.exec(line);
    if (found) return `This line has ${describe(lookAlike, found[0])}. ${lookAlike.cure}`;
  }
  return undefined;
}
