import { coverageTable } from './coverage/text.js';
import { diagnosticLines, failureLines, indent } from './failure.js';
import { hasFailed, outcomeOf, remarks, tally, totalsLine, type Outcome } from './outcome.js';
import type { Failure, RunResult, TestResult, TraceEvent } from './results.js';
import { skipFailure } from './skips.js';
import { detailLines, formatDuration, oneLine, type Palette } from './text.js';

export type Verbosity = 'quiet' | 'normal' | 'verbose';

const BADGES: Readonly<Record<Outcome, readonly [string, keyof Palette]>> = {
  passed: ['PASS', 'green'],
  failed: ['FAIL', 'red'],
  skipped: ['SKIP', 'yellow'],
  flaky: ['FLAKY', 'yellow'],
  knownFailure: ['KNOWN', 'yellow'],
};

const MARKS: Readonly<Record<TraceEvent['kind'], string>> = {
  command: '=',
  note: ' ',
  sent: '>',
  received: '<',
  log: '|',
};

/** All that is said of one script, as it ends. */
export function renderTest(test: TestResult, verbosity: Verbosity, palette: Palette): string {
  const outcome = outcomeOf(test);
  if (verbosity === 'quiet' && outcome !== 'failed' && outcome !== 'flaky') return '';
  const [badge, colour] = BADGES[outcome];
  const notes = notesOn(test);
  const lines = [
    ...(verbosity === 'verbose' ? traceLines(test.trace ?? [], palette) : []),
    `${palette[colour](badge)} ${oneLine(test.file)}${notes && palette.dim(` (${oneLine(notes)})`)}`,
  ];
  if (test.failure && (outcome !== 'knownFailure' || verbosity === 'verbose')) {
    lines.push('', ...failureLines(test, palette).map(indent), '');
  }
  for (const warning of test.warnings ?? []) {
    if (warning.message === test.failure?.message) continue;
    lines.push(...diagnosticLines('warning', warning, palette).map(indent));
  }
  return `${lines.join('\n')}\n`;
}

function notesOn(test: TestResult): string {
  const { flakyAttempts, knownFailure, skipReason, realBecause, keptFolder, status } = test;
  return [
    status === 'passed' && formatDuration(test.durationMs),
    status === 'skipped' && skipReason,
    flakyAttempts && `passed on attempt ${flakyAttempts + 1}`,
    knownFailure,
    test.mode === 'simulated' && 'simulated',
    realBecause && `ran for real: ${realBecause}`,
    keptFolder && !test.failure && `folder kept: ${keptFolder}`,
  ]
    .filter(Boolean)
    .join(', ');
}

export function traceLines(trace: readonly TraceEvent[], palette: Palette): string[] {
  const width = trace.reduce((widest, { actor }) => Math.max(widest, actor.length), 0);
  return trace.flatMap((event) => {
    const { atSeconds, actor, kind, text, line, transaction } = event;
    const lead = `${atSeconds.toFixed(3).padStart(7)} ${oneLine(actor).padEnd(width)}`;
    const number = kind === 'command' ? `${line}: ` : kind === 'log' ? `${transaction} ` : '';
    const said = `${MARKS[kind]} ${number}${oneLine(text)}`;
    return [
      `${palette.dim(lead)} ${kind === 'command' ? palette.cyan(said) : said}`,
      ...detailLines(event).map((each) => `${' '.repeat(lead.length)}     ${each}`),
    ];
  });
}

function skipLines({ message, details = [], hint }: Failure, palette: Palette): string[] {
  const lines = [...details, ...(hint ? [hint] : [])];
  return [`${palette.red('FAIL')} ${message}`, ...lines.map(oneLine).map(indent), ''];
}

/** Names the failures again, since they may have scrolled away, and ends with the totals. */
export function renderSummary(run: RunResult, palette: Palette): string {
  const failed = run.tests.filter((test) => outcomeOf(test) === 'failed');
  const counts = tally(run.tests);
  const said = remarks(run).join(', ');
  const skips = skipFailure(run);
  const lines = [
    ...(run.coverage ? ['', ...coverageTable(run.coverage)] : []),
    ...(run.tests.length > 1 ? ['', ...failed.map(({ file }) => `Failed: ${oneLine(file)}`)] : []),
    ...(skips ? skipLines(skips, palette) : []),
    ...(said ? [palette.yellow(said)] : []),
    palette[hasFailed(run) ? 'red' : 'green'](totalsLine(counts)),
  ];
  return `${lines.join('\n')}\n`;
}
