import { toReadable } from '../../../daemon/src/index.js';
import type { Place } from '../../../reports/src/results.js';
import type { Source, Span } from './source.js';

const EXCERPT_LINES = 2;
const EXCERPT_CHARACTERS = 240;

/** Turns offsets into lines and columns. */
export class Places {
  private readonly lineStarts = new Map<Source, number[]>();

  /** From 1. */
  line({ source, start }: Span): number {
    const starts = this.startsOf(source);
    let [low, high] = [0, starts.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (starts[middle] <= start) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  fileAndLine(span: Span): Pick<Place, 'file' | 'line'> {
    return { file: span.source.path, line: this.line(span) };
  }

  place(span: Span): Place {
    const { text, path } = span.source;
    const starts = this.startsOf(span.source);
    const line = this.line(span);
    const endOf = (number: number): number => (starts[number] ?? text.length + 1) - 1;
    const part = (start: number, end: number): string => toReadable(text.slice(start, end));
    const excerpt: string[] = [];
    for (let number = Math.max(1, line - EXCERPT_LINES + 1); number <= line; number++) {
      const whole = part(starts[number - 1], endOf(number));
      const isLong = whole.length > EXCERPT_CHARACTERS;
      excerpt.push(isLong ? `${whole.slice(0, EXCERPT_CHARACTERS)}...` : whole);
    }
    return {
      file: path,
      line,
      column: part(starts[line - 1], span.start).length + 1,
      length: Math.max(1, part(span.start, Math.min(span.end, endOf(line))).length),
      excerpt,
    };
  }

  private startsOf(source: Source): number[] {
    let starts = this.lineStarts.get(source);
    if (!starts) {
      starts = [0, ...Array.from(source.text.matchAll(/\n/g), ({ index }) => index + 1)];
      this.lineStarts.set(source, starts);
    }
    return starts;
  }
}
