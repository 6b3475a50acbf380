// Makes a VCL log which way it went. Logging is all that every daemon offers for that.
import { closerOf, declarations, startsWith, type Piece } from './piece.js';

/** What a `VCL_Log` record starts with, before the number of a counter. */
export const MARK = 'vtc-coverage ';

/** Under its own name, so that a VCL which forgets to import std is still refused. */
const MODULE = 'vtc_coverage';

const ELSE_IF = ['elseif', 'elsif', 'elif'];

/** Deeper VCL is the compiler's to refuse. */
const MAXIMUM_DEPTH = 500;

/** Something in the VCL, and the counters that concern it. */
export interface Point {
  readonly piece: Piece;
  readonly counters: readonly number[];
}

export interface Points {
  /** Each ran as often as its counters add up to. */
  readonly statements: Point[];
  readonly subroutines: Point[];
  /** An `if`, with a counter for each way out of it. The last is `else`, written or not. */
  readonly choices: Point[];
}

/** `counts` grows by the counters that the VCL needs. */
export function instrument(pieces: readonly Piece[], counts: number[]): Points {
  const writer = new MarkWriter(counts);
  const subroutines = declarations(pieces, 'sub');
  // A file with no version is refused anyway.
  if (!startsWith(pieces, 0, 'vcl') || pieces[2]?.kind !== ';') return writer.points;
  pieces[2].suffix += ` import std as ${MODULE};`;
  for (const { name, body } of subroutines)
    writer.points.subroutines.push({ piece: name, counters: [writer.block(body, 0)] });
  return writer.points;
}

class MarkWriter {
  readonly points: Points = { statements: [], subroutines: [], choices: [] };

  constructor(private readonly counts: number[]) {}

  /** Returns the counter of its start. Only after what may return is another one needed. */
  block(body: readonly Piece[], depth: number): number {
    const entry = this.markAfter(body[0]);
    let counter = entry;
    for (let index = 1; index < body.length - 1 && depth < MAXIMUM_DEPTH;) {
      const first = body[index];
      if (first.kind !== '{') this.points.statements.push({ piece: first, counters: [counter] });
      const end = this.statement(body, index, depth);
      const mayLeave = ['if', 'call', 'return', '{'].includes(first.text);
      const isWhole = body[end]?.kind === ';' || body[end]?.kind === '}';
      if (mayLeave && isWhole && end < body.length - 2) counter = this.markAfter(body[end]);
      index = end + 1;
    }
    return entry;
  }

  /** Returns the index of its last piece. */
  private statement(body: readonly Piece[], start: number, depth: number): number {
    if (body[start].text === 'if') return this.choice(body, start, depth);
    if (body[start].kind === 'CSRC') return start;
    let end = start;
    if (body[start].kind === '{')
      this.block(body.slice(start, (end = closerOf(body, start)) + 1), depth + 1);
    else while (end < body.length - 1 && body[end].kind !== ';') end++;
    return end;
  }

  private choice(body: readonly Piece[], start: number, depth: number): number {
    const ways: number[] = [];
    const conditions: Piece[] = [];
    let end = start - 1;
    let hasElse = false;
    do {
      const keyword = end + 1;
      hasElse = startsWith(body, keyword, 'else', '{');
      const opener = hasElse ? keyword + 1 : openerAfterCondition(body, keyword);
      if (opener === undefined) return body.length;
      if (!hasElse) conditions.push(body[keyword]);
      end = closerOf(body, opener);
      ways.push(this.block(body.slice(opener, end + 1), depth + 1));
    } while (!hasElse && ['else', ...ELSE_IF].includes(body[end + 1]?.text));
    if (!hasElse) ways.push(this.markAfter(body[end], (mark) => `else { ${mark} }`));
    this.points.choices.push({ piece: body[start], counters: ways });
    // A later condition is tested whenever no earlier way is taken.
    for (let index = 1; index < conditions.length; index++)
      this.points.statements.push({ piece: conditions[index], counters: ways.slice(index) });
    return end;
  }

  private markAfter(piece: Piece, wrap = (mark: string): string => mark): number {
    const counter = this.counts.push(0) - 1;
    piece.suffix += ` ${wrap(`${MODULE}.log("${MARK}${counter}");`)}`;
    return counter;
  }
}

function openerAfterCondition(body: readonly Piece[], keyword: number): number | undefined {
  const bracket = keyword + (startsWith(body, keyword, 'else', 'if') ? 2 : 1);
  if (body[bracket]?.kind !== '(') return undefined;
  const opener = closerOf(body, bracket) + 1;
  return body[opener]?.kind === '{' ? opener : undefined;
}
