// Reading the messages of a VCL compiler, ours or Varnish's.
import type { Source, Span } from '../language/source.js';

/** The compiler counts columns with a tab stop every eight. */
export function offsetOfColumn(line: string, column: number): number {
  let offset = 0;
  for (let reached = 0; reached < column && offset < line.length; offset++) {
    reached = line[offset] === '\t' ? (reached & ~7) + 8 : reached + 1;
  }
  return offset;
}

/** The first line of a compiler's message that says something. */
export function compilerComplaint(message: string): string | undefined {
  const isBoilerplate = (line: string): boolean => /^(Message from |VCL compiled|\('|$)/.test(line);
  return message.split('\n').find((line) => !isBoilerplate(line));
}

const AFTERWORD =
  /^(\.\.\.|In backend specification|Update your VCL|Could not load VMOD|\(Sorry)[^]*/m;
const FIRST_PLACE =
  /(\s+at|, defined|, first reference)?:?\s*\('.*' Line \d+ Pos \d+\)( -- (\(Pos \d+\))?)?/i;

/** For a message that is shown above a caret at its first place. */
export function inOneLine(message: string): string {
  return message
    .replace(AFTERWORD, '')
    .replace(FIRST_PLACE, '.')
    .replace(/\('(.*)' Line (\d+) Pos \d+\)/g, '$1:$2')
    .replace(/\s+/g, ' ')
    .replace(/^\. |(?<=[^.]\.)\.(?= |$)/g, '')
    .trim();
}

export interface ComplaintPlace {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

export function placesIn(message: string): ComplaintPlace[] {
  const places = [...message.matchAll(/\('([^\n]*)' Line (\d+) Pos (\d+)\)/g)];
  return places.map(([, file, line, column]) => ({ file, line: +line, column: +column }));
}

export function offsetOf(text: string, { line, column }: ComplaintPlace): number {
  const lines = text.split('\n', line);
  const last = lines.pop() ?? '';
  return lines.reduce((sum, each) => sum + each.length + 1, 0) + offsetOfColumn(last, column - 1);
}

/** For a message about this one source. */
export function locateComplaint(message: string, source: Source): Span | undefined {
  const [place] = placesIn(message);
  const start = place && offsetOf(source.text, place);
  return place && { source, start, end: start + 1 };
}
