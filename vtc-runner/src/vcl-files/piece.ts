import type { VclToken } from '../../../daemon/src/index.js';
import type { Source, Span } from '../language/source.js';

/** One token of a user's file, and what the daemon's copy has in its place. */
export class Piece {
  readonly kind: VclToken['kind'];
  /** As written. */
  readonly text: string;
  /** A string without its quotes. */
  readonly value: string;
  readonly span: Span;
  output: string;
  /** Added behind it, on the same line. */
  suffix = '';

  constructor({ kind, text, value, start, end }: VclToken, source: Source) {
    this.kind = kind;
    this.text = this.output = text;
    this.value = value;
    this.span = { source, start, end };
  }

  /** Every later token keeps its line, so that the daemon's line numbers are the user's. */
  replace(text: string): void {
    this.output = text + this.text.replace(/[^\n]+/g, '');
  }
}

/** Something in a user's file that a compiler would refuse, and its mend. */
export interface Mistake {
  readonly at: Span;
  readonly message: string;
  readonly hint: string;
}

export function erase(pieces: readonly Piece[]): void {
  for (const piece of pieces) piece.replace('');
}

/** Whether the pieces from `start` on have these texts. Null stands for any name. */
export function startsWith(
  pieces: readonly Piece[],
  start: number,
  ...texts: readonly (string | null)[]
): boolean {
  return texts.every((text, offset) => {
    const piece: Piece | undefined = pieces[start + offset];
    return text === null ? piece?.kind === 'ID' : piece?.text === text;
  });
}

/** The index of the bracket that closes the one at `start`, or the last index if none does. */
export function closerOf(pieces: readonly Piece[], start: number): number {
  const opener = pieces[start].kind;
  const closer = opener === '{' ? '}' : ')';
  let depth = 0;
  for (let index = start; index < pieces.length; index++) {
    if (pieces[index].kind === opener) depth++;
    else if (pieces[index].kind === closer && --depth === 0) return index;
  }
  return pieces.length - 1;
}

/** What stands between a call's brackets, split at its commas, without the names of the arguments. */
export function argumentLists(inside: readonly Piece[]): Piece[][] {
  const lists: Piece[][] = inside.length > 0 ? [[]] : [];
  let depth = 0;
  for (const piece of inside) {
    depth += Number(piece.kind === '(') - Number(piece.kind === ')');
    if (piece.kind === ',' && depth === 0) lists.push([]);
    else lists.at(-1)!.push(piece);
  }
  return lists.map((list) => list.slice(startsWith(list, 0, null, '=') ? 2 : 0));
}

/** As the copy has them, with a space for each gap or comment. */
export function spelled(pieces: readonly Piece[]): string {
  const spaced = ({ span, output }: Piece, index: number): string =>
    index > 0 && pieces[index - 1].span.end !== span.start ? ` ${output}` : output;
  return pieces.map(spaced).join('');
}

export interface Declaration {
  readonly name: Piece;
  /** From "{" to "}". */
  readonly body: readonly Piece[];
}

/** Each `keyword NAME { ... }` at the top level. */
export function declarations(pieces: readonly Piece[], keyword: string): Declaration[] {
  const found: Declaration[] = [];
  for (let index = 0, head = 0; index < pieces.length; index++) {
    if (pieces[index].kind === '{') {
      const end = closerOf(pieces, index);
      if (startsWith(pieces, head, keyword, null))
        found.push({ name: pieces[head + 1], body: pieces.slice(index, end + 1) });
      index = end;
    }
    if (['}', ';', 'CSRC'].includes(pieces[index].kind)) head = index + 1;
  }
  return found;
}

/** VCL's strings have no escapes, only three kinds of quotes. */
export function vclString(text: string): string {
  if (!/["\r\n]/.test(text)) return `"${text}"`;
  if (!text.includes('"}')) return `{"${text}"}`;
  return `(${text
    .split(/(?<=")(?=\})/)
    .map(vclString)
    .join(' + ')})`;
}
