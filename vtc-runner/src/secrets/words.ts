// Plain words in a credential's place, which are settings more often than secrets.
import { isPlain } from './looks.js';

const COMMON_WORDS = new Set(
  `default mobile desktop tablet phone light small medium large control normal standard basic
  premium guest member admin public private active inactive accepted rejected declined english
  color colour price title index login search account store static images order`.split(/\s+/),
);

export function isOneWord(value: string): boolean {
  return /^[A-Z]?[a-z]{2,19}$/.test(value) && isPlain(value);
}

/** The common words, and those that these URLs have as a path's segment or a parameter's name. */
export function openWordsOf(urls: readonly string[]): Set<string> {
  const shown = urls.flatMap((url) => [
    ...url.split('?', 1)[0].split('/'),
    ...(url.match(/(?<=[?&])[A-Za-z]+(?==)/g) ?? []),
  ]);
  return new Set([...COMMON_WORDS, ...shown]);
}

/** A secret that is a word may also be a name, or a common segment of a path, and is no copy there. */
export function isOrdinaryUse(text: string, start: number, end: number): boolean {
  const word = text.slice(start, end);
  if (!isOneWord(word)) return false;
  const [before, after] = [text[start - 1], text.slice(end, end + 3)];
  const isName = before !== '=' && /^(?:=(?!=)|" ?:)/.test(after);
  return isName || (before === '/' && COMMON_WORDS.has(word));
}
