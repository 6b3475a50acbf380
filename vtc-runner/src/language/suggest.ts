import { distance } from 'fastest-levenshtein';

/** One letter added, dropped or changed, or two that have changed places. Case does not count. */
export function isSlipOf(written: string, meant: string): boolean {
  const [one, other] = [written.toLowerCase(), meant.toLowerCase()];
  if (Math.abs(one.length - other.length) > 1) return false;
  const edits = distance(one, other);
  return edits <= 1 || (edits === 2 && hasSameLetters(one, other));
}

/** In any order. */
export function hasSameLetters(one: string, other: string): boolean {
  const letters = (text: string): string => [...text].sort().join('');
  return letters(one) === letters(other);
}

/** A hint that names the nearest candidate, if one is near enough to be what was meant. */
export function didYouMean(word: string, candidates: Iterable<string>): string | undefined {
  let nearest: string | undefined;
  let least = Math.min(Math.max(2, Math.floor(word.length / 3)), word.length - 1) + 1;
  for (const candidate of candidates) {
    const edits = distance(word.toLowerCase(), candidate.toLowerCase());
    if (edits < least) [nearest, least] = [candidate, edits];
  }
  return nearest === undefined ? undefined : `Did you mean "${nearest}"?`;
}
