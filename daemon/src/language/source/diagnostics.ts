import type { Source, Span } from './token.js';

const TAB_WIDTH = 8;
/** Of a longer line, only the part around the fault is quoted. */
const QUOTED_COLUMNS = 400;

/** The message is complete: whole lines, with the places that they speak of. */
export class CompileError extends Error {}

export interface Position {
  readonly line: number;
  /** From 1, with tabs expanded. */
  readonly column: number;
}

function lineStartOf(text: string, offset: number): number {
  return offset === 0 ? 0 : text.lastIndexOf('\n', offset - 1) + 1;
}

function expandTabs(line: string): string {
  let added = 0;
  return line.replace(/\t/g, (_, offset: number) => {
    const width = TAB_WIDTH - ((offset + added) % TAB_WIDTH);
    added += width - 1;
    return ' '.repeat(width);
  });
}

/** Finds positions in one source, in time that is linear for offsets that only grow. */
class PositionFinder {
  private offset = 0;
  private line = 1;
  private column = 0;

  constructor(private readonly source: Source) {}

  find(offset: number): Position {
    if (offset < this.offset) [this.offset, this.line, this.column] = [0, 1, 0];
    const { text } = this.source;
    for (; this.offset < offset; this.offset++) {
      const character = text[this.offset];
      this.column += character === '\t' ? TAB_WIDTH - (this.column % TAB_WIDTH) : 1;
      if (character !== '\n') continue;
      this.line++;
      this.column = 0;
    }
    return { line: this.line, column: this.column + 1 };
  }
}

const finders = new WeakMap<Source, PositionFinder>();

export function positionOf(source: Source, offset: number): Position {
  const finder = finders.get(source) ?? new PositionFinder(source);
  finders.set(source, finder);
  return finder.find(offset);
}

function coordinates(source: Source, offset: number): string {
  const { line, column } = positionOf(source, offset);
  return `('${source.name}' Line ${line} Pos ${column})`;
}

/** The line that holds `offset`, and under it a ruler that marks the span. */
function quote({ source: { text }, start, end }: Span, offset: number): string {
  const lineStart = lineStartOf(text, offset);
  const lineEnd = text.indexOf('\n', offset);
  const line = text.slice(lineStart, lineEnd < 0 ? undefined : lineEnd).replace(/\r$/, '');
  const widthUpTo = (at: number): number =>
    expandTabs(line.slice(0, Math.max(at - lineStart, 0))).length;
  const shown = expandTabs(line);
  const ruler = '-'.repeat(widthUpTo(start)).padEnd(widthUpTo(end), '#').padEnd(shown.length, '-');
  const from = shown.length > QUOTED_COLUMNS ? Math.max(widthUpTo(start) - 80, 0) : 0;
  return [shown, ruler].map((row) => `${row.slice(from, from + QUOTED_COLUMNS)}\n`).join('');
}

/** Points at one token. */
export function at(span: Span): string {
  return `${coordinates(span.source, span.start)}\n${quote(span, span.start)}\n`;
}

/** Points at all from one token to another. */
export function across(first: Span, last: Span): string {
  if (first.source !== last.source || last.end <= first.start) return at(first);
  const { source } = first;
  const span = { source, start: first.start, end: last.end };
  const from = coordinates(source, span.start);
  if (lineStartOf(source.text, span.end - 1) <= span.start) {
    const { column } = positionOf(source, span.end - 1);
    return `${from} -- (Pos ${column})\n${quote(span, span.start)}\n`;
  }
  const to = coordinates(source, span.end - 1);
  return `${from} -- \n${to}\n${quote(span, span.start)}${quote(span, span.end - 1)}\n`;
}

export function reject(message: string): never {
  throw new CompileError(message);
}

/** Runs `parse`, and adds a note to the error that it may throw. */
export function withNote<Result>(parse: () => Result, note: () => string): Result {
  try {
    return parse();
  } catch (error) {
    if (error instanceof CompileError) reject(error.message + note());
    throw error;
  }
}
