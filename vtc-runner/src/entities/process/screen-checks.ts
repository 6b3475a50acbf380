// The options of `process` that look at its screen. A line or column of 0 means any.
import { brief, compilePattern, ExpectationFailure, type Word } from '../../engine/index.js';
import type { Process } from './process.js';

/** The screen follows the program by a moment, so even a check that does not wait allows one. */
const MOMENT_SECONDS = 1;

interface Check {
  /** Completes "Expected ...". */
  readonly what: string;
  readonly at: Word;
  readonly patienceSeconds?: number;
  holds(): boolean;
}

async function until(process: Process, { what, at, patienceSeconds, holds }: Check): Promise<void> {
  const { top, screen, activity } = process;
  let isLate = false;
  const timer = process.script.host.clock.after(patienceSeconds ?? Infinity, () => {
    isLate = true;
    activity.announce();
  });
  try {
    for (;;) {
      const isLastLook = isLate || !process.isRunning;
      const more = activity.next();
      await top.wait(what, screen.settled);
      if (holds()) return;
      if (isLastLook) break;
      await top.wait(what, more);
    }
  } finally {
    timer.cancel();
  }
  throw new ExpectationFailure(`Expected ${what}`, {
    at: at.span,
    label: process.isRunning ? undefined : `${process.name} is not running`,
    details: screen.picture,
  });
}

function position({ size }: Process, line: Word, column: Word): [number, number] {
  return [line.integer(0, size.lines), column.integer(0, size.columns)];
}

function describePosition({ name }: Process, line: number, column: number): string {
  const parts = [line && `line ${line}`, column && `column ${column}`].filter(Boolean);
  return `${parts.length > 0 ? `at ${parts.join(', ')} of` : 'on'} the screen of ${name}`;
}

export function expectText(process: Process, ...[y, x, text]: Word[]): Promise<void> {
  const [line, column] = position(process, y, x);
  const has = (row: string): boolean =>
    column === 0 ? row.includes(text.text) : row.startsWith(text.text, column - 1);
  return until(process, {
    what: `${brief(text.text)} ${describePosition(process, line, column)}`,
    at: text,
    holds: () =>
      line === 0 ? process.screen.lines.some(has) : has(process.screen.lines[line - 1]),
  });
}

export function matchText(process: Process, ...[y, x, text]: Word[]): Promise<void> {
  const [line, column] = position(process, y, x);
  const pattern = compilePattern(text.text, { at: text.span });
  const corner = (): string[] =>
    process.screen.lines
      .slice(Math.max(line - 1, 0))
      .map((row) => row.slice(Math.max(column - 1, 0)));
  return until(process, {
    what: `a match for ${brief(text.text)} ${describePosition(process, line, column)}`,
    at: text,
    patienceSeconds: MOMENT_SECONDS,
    holds: () => pattern.test(corner().join('\n')),
  });
}

export function expectCursor(process: Process, ...[y, x]: Word[]): Promise<void> {
  const [line, column] = position(process, y, x);
  return until(process, {
    what: `the cursor ${describePosition(process, line, column)}`,
    at: y,
    patienceSeconds: MOMENT_SECONDS,
    holds() {
      const { cursor } = process.screen;
      return cursor.line === (line || cursor.line) && cursor.column === (column || cursor.column);
    },
  });
}

export function needBytes(process: Process, count: Word): Promise<void> {
  const total = count.integer() + (count.text.startsWith('+') ? process.outputBytes : 0);
  return until(process, {
    what: `${total} bytes of output from ${process.name}`,
    at: count,
    holds: () => process.outputBytes >= total,
  });
}
