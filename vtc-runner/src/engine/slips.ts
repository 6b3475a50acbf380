// Telling a slip of the pen from another name that is meant, where only the script can know.
import type { Source } from '../language/source.js';
import { hasSameLetters, isSlipOf } from '../language/suggest.js';
import type { Word } from '../language/word.js';

/** Shorter words are too often one letter from another. Two letters that change places are rarer. */
const SHORTEST_MISSPELLED_WORD = 5;
const SHORTEST_JUMBLED_WORD = 4;

const SEPARATOR = /[^a-z\d]/;
const CHECKS_AND_COMMENTS = /^[ \t]*(?:expect[ \t]|#).*|-expect[ \t].*/gm;

type Words = Record<'exactly' | 'inAnyCase', Set<string>>;

const wordsBySource = new WeakMap<Source, Words>();

/** Of a header or a path. Not one that differs in a number, nor one that only goes on further. */
export function isMisspelling(written: string, meant: string): boolean {
  const [one, other] = [written.toLowerCase(), meant.toLowerCase()];
  if (one.startsWith(other) || other.startsWith(one) || !isSlipOf(one, other)) return false;
  if (one.replace(/\d/g, '') === other.replace(/\d/g, '')) return false;
  const words = one.split(SEPARATOR);
  const shortest = hasSameLetters(one, other) ? SHORTEST_JUMBLED_WORD : SHORTEST_MISSPELLED_WORD;
  return other
    .split(SEPARATOR)
    .some((each, index) => each !== words[index] && each.length >= shortest);
}

/** Other than in a check or a comment: the script sends such a thing, or its VCL makes it. */
export function isWrittenElsewhere(
  text: string,
  { span: { source } }: Word,
  spelling: keyof Words = 'inAnyCase',
): boolean {
  let words = wordsBySource.get(source);
  if (!words) {
    const others = source.text.replace(CHECKS_AND_COMMENTS, '');
    words = {
      exactly: new Set(wordsOf(others)),
      inAnyCase: new Set(wordsOf(others.toLowerCase())),
    };
    wordsBySource.set(source, words);
  }
  const written = words[spelling];
  return wordsOf(spelling === 'exactly' ? text : text.toLowerCase()).every((word) =>
    written.has(word),
  );
}

function wordsOf(text: string): string[] {
  return text.match(/[\w-]+/g) ?? [];
}
