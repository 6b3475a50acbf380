// The tree that the grammar builds. Offsets count from the start of the text that was parsed.

export type Quoting = 'bare' | 'quoted' | 'braced';

export interface WordSyntax {
  readonly quoting: Quoting;
  readonly start: number;
  readonly end: number;
}

export type LineSyntax =
  | { readonly kind: 'blank' }
  | { readonly kind: 'comment'; readonly start: number; readonly end: number }
  | { readonly kind: 'command'; readonly words: WordSyntax[] };

interface Token {
  readonly offset: number;
  readonly text: string;
}

export function extent(first: Token, last = first): { start: number; end: number } {
  return { start: first.offset, end: last.offset + last.text.length };
}

/**
 * The parser also completes every prefix of a list, and then drops it. So lists are chains that
 * share their beginnings: an array would be copied for each item.
 */
export type Chain<T> = readonly [earlier: Chain<T> | undefined, last: T];

export function unchain<T>(chain: Chain<T> | undefined): T[] {
  const items: T[] = [];
  for (let link = chain; link; link = link[0]) items.push(link[1]);
  return items.reverse();
}

/** A line as the grammar gives it. */
export type ChainedLine =
  | Exclude<LineSyntax, { kind: 'command' }>
  | { readonly kind: 'command'; readonly words: Chain<WordSyntax> };
