import { XMLBuilder } from 'fast-xml-parser';
import { diagnosticLines, failureLines, headline } from './failure.js';
import { absentees, outcomeOf } from './outcome.js';
import type { RunResult, TestResult } from './results.js';
import { oneLine, PLAIN } from './text.js';

type Element = Record<string, unknown>;

const OPTIONS = {
  ignoreAttributes: false,
  attributeNamePrefix: '@',
  format: true,
  suppressEmptyNode: true,
  suppressBooleanAttributes: false,
};

/** JUnit XML as Jenkins and Maven define it, with one suite for each folder. */
export function renderJunit(run: RunResult): string {
  const byFolder = new Map<string, TestResult[]>();
  for (const test of [...run.tests, ...absentees(run)]) {
    const folder = folderOf(test);
    if (!byFolder.has(folder)) byFolder.set(folder, []);
    byFolder.get(folder)!.push(test);
  }
  const suites = [...byFolder].map(([folder, tests]) => ({
    '@name': folder,
    ...counts(tests),
    '@skipped': tests.filter((test) => verdictOf(test) === 'skipped').length,
    '@time': seconds(tests.reduce((sum, test) => sum + test.durationMs, 0)),
    testcase: tests.map(testcase),
  }));
  return new XMLBuilder(OPTIONS).build({
    '?xml': { '@version': '1.0', '@encoding': 'UTF-8' },
    testsuites: {
      '@name': 'vtc',
      ...counts([...byFolder.values()].flat()),
      '@time': seconds(run.durationMs),
      testsuite: suites,
    },
  });
}

function counts(tests: readonly TestResult[]): Element {
  const count = (verdict: string): number =>
    tests.filter((test) => verdictOf(test) === verdict).length;
  return { '@tests': tests.length, '@failures': count('failure'), '@errors': count('error') };
}

/** The element that tells a test's result. A plain pass has none. */
function verdictOf(test: TestResult): string | undefined {
  switch (outcomeOf(test)) {
    case 'passed':
      return undefined;
    case 'flaky':
      return 'flakyFailure';
    case 'skipped':
    case 'knownFailure':
      return 'skipped';
    case 'failed':
      return ['script', 'harness', 'interrupted'].includes(test.failure?.kind ?? '')
        ? 'error'
        : 'failure';
  }
}

function testcase(test: TestResult): Element {
  const verdict = verdictOf(test);
  const warnings = (test.warnings ?? []).flatMap((each) => diagnosticLines('warning', each, PLAIN));
  return {
    '@name': oneLine(test.title ? `${test.file}: ${test.title}` : test.file),
    '@classname': folderOf(test),
    '@time': seconds(test.durationMs),
    ...(verdict && { [verdict]: verdict === 'skipped' ? skipped(test) : failure(test) }),
    ...(warnings.length > 0 && { 'system-out': warnings.join('\n') }),
  };
}

function skipped({ knownFailure, skipReason }: TestResult): Element {
  return {
    '@message': oneLine(knownFailure ? `Known failure: ${knownFailure}` : (skipReason ?? '')),
  };
}

function failure(test: TestResult): Element {
  const { failure } = test;
  return {
    '@type': oneLine(failure?.kind ?? 'failure'),
    '@message': failure ? headline(failure) : '',
    '#text': failureLines(test).join('\n'),
  };
}

function folderOf({ file }: TestResult): string {
  return oneLine(file.slice(0, Math.max(0, file.lastIndexOf('/')))) || '.';
}

function seconds(durationMs: number): string {
  return (durationMs / 1000).toFixed(3);
}
