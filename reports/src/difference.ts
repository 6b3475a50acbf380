import { structuredPatch } from 'diff';
import { printable, type Palette } from './text.js';

const SHORT_VALUE_CHARACTERS = 40;
const WINDOW_CHARACTERS = 100;
const MAXIMUM_LINES = 40;
const MAXIMUM_EDITS = 400;

/** Shows how two values differ. Nothing for short ones, which the message itself holds. */
export function difference(expected: string, actual: string, palette: Palette): string[] {
  const hasLines = expected.includes('\n') || actual.includes('\n');
  if (!hasLines && Math.max(expected.length, actual.length) <= SHORT_VALUE_CHARACTERS) return [];
  const lines = (hasLines && lineDifference(expected, actual)) || firstDifference(expected, actual);
  const paint = (line: string): string =>
    line.startsWith('-') ? palette.green(line) : line.startsWith('+') ? palette.red(line) : line;
  return ['- expected', '+ actual', ...lines].map(paint);
}

function lineDifference(expected: string, actual: string): string[] | undefined {
  const options = { context: 2, maxEditLength: MAXIMUM_EDITS };
  const lines = structuredPatch('', '', expected, actual, '', '', options)?.hunks.flatMap(
    (hunk) => [
      `@@ line ${hunk.oldStart}`,
      ...hunk.lines.map((line) =>
        line.startsWith('\\') ? '  (no final newline)' : `${line[0]} ${printable(line.slice(1))}`,
      ),
    ],
  );
  if (!lines || lines.some((line) => line.length > 2 * WINDOW_CHARACTERS)) return undefined;
  const hidden = lines.length - MAXIMUM_LINES;
  return hidden > 0 ? [...lines.slice(0, MAXIMUM_LINES), `(${hidden} more lines)`] : lines;
}

function firstDifference(expected: string, actual: string): string[] {
  let same = 0;
  while (same < expected.length && expected[same] === actual[same]) same++;
  const start = Math.max(0, same - WINDOW_CHARACTERS / 2);
  const show = (value: string, end: number): string =>
    (start > 0 ? '...' : '') +
    printable(value.slice(start, end)).replaceAll('\n', '\\n').replaceAll('\t', '\\t');
  const window = (value: string): string =>
    show(value, start + WINDOW_CHARACTERS) +
    (value.length > start + WINDOW_CHARACTERS ? '...' : '');
  const caret = `${' '.repeat(show(expected, same).length)}^ first difference`;
  return [`- ${window(expected)}`, `+ ${window(actual)}`, `  ${caret}`];
}
