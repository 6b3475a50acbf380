import { failureLines, headline } from './failure.js';
import { absentees, outcomeOf } from './outcome.js';
import type { RunResult, TestResult } from './results.js';
import { oneLine } from './text.js';

/** TAP 13, the latest version that `prove` reads everywhere. */
export function renderTap(run: RunResult): string {
  const tests = [...run.tests, ...absentees(run)];
  const lines = [
    'TAP version 13',
    `1..${tests.length}`,
    ...tests.flatMap((test, index) => [resultLine(test, index + 1), ...diagnostics(test)]),
    ...(run.interrupted ? ['Bail out! The run was interrupted'] : []),
  ];
  return `${lines.join('\n')}\n`;
}

function resultLine(test: TestResult, number: number): string {
  const name = escape(test.title ? `${test.file}: ${test.title}` : test.file);
  const directive = {
    passed: '',
    failed: '',
    flaky: ' (flaky)',
    skipped: ` # SKIP ${escape(test.skipReason ?? '')}`,
    knownFailure: ` # TODO ${escape(test.knownFailure ?? '')}`,
  }[outcomeOf(test)];
  return `${test.status === 'failed' ? 'not ok' : 'ok'} ${number} - ${name}${directive}`;
}

/** A bare `#` would start a directive, and "# TODO" in a title would excuse a failure. */
function escape(text: string): string {
  return oneLine(text).replace(/[\\#]/g, '\\$&');
}

function diagnostics(test: TestResult): string[] {
  const { failure } = test;
  if (!failure) return [];
  const { kind, place } = failure;
  const fields = {
    message: headline(failure),
    kind,
    file: place && oneLine(place.file),
    line: place?.line,
  };
  const yaml = Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `  ${key}: ${JSON.stringify(value)}`);
  return ['  ---', ...yaml, '  ...', ...failureLines(test).map((line) => `# ${line}`.trimEnd())];
}
