import { shortfall } from './coverage/totals.js';
import type { RunResult, TestResult } from './results.js';
import { skipFailure } from './skips.js';

/** `status`, with the two kinds that are reported apart. Only `failed` fails a run. */
export type Outcome = 'passed' | 'failed' | 'skipped' | 'flaky' | 'knownFailure';

export type Tally = Record<Outcome, number>;

export function outcomeOf({ status, flakyAttempts, knownFailure }: TestResult): Outcome {
  if (status === 'passed' && flakyAttempts) return 'flaky';
  return status === 'failed' && knownFailure !== undefined ? 'knownFailure' : status;
}

export function tally(tests: readonly TestResult[]): Tally {
  const counts = { passed: 0, failed: 0, skipped: 0, flaky: 0, knownFailure: 0 };
  for (const test of tests) counts[outcomeOf(test)]++;
  return counts;
}

/** One shard runs only some of the scripts, so the merged report is what is judged. */
export function coverageFailure({ coverage, shard }: RunResult): string | undefined {
  return coverage && (shard?.count ?? 1) === 1 ? shortfall(coverage) : undefined;
}

export function hasFailed(run: RunResult): boolean {
  return (
    tally(run.tests).failed > 0 ||
    !!run.interrupted ||
    run.missingShards !== undefined ||
    coverageFailure(run) !== undefined ||
    skipFailure(run) !== undefined
  );
}

/** The last line of every run. Other programs read it. */
export function totalsLine({ passed, failed, skipped }: Tally): string {
  return `${passed} passed, ${failed} failed, ${skipped} skipped`;
}

/** What the totals leave out, if anything. */
export function remarks(run: RunResult): string[] {
  const { flaky, knownFailure } = tally(run.tests);
  const forReal = run.tests.filter((test) => test.realBecause !== undefined).length;
  return [
    run.interrupted && 'interrupted',
    run.missingShards && `missing shard ${run.missingShards.join(', ')}`,
    coverageFailure(run),
    skipFailure(run) && 'nothing was checked',
    run.notRun && `${run.notRun.length} not run`,
    flaky > 0 && `${flaky} flaky`,
    knownFailure > 0 && `${knownFailure} known ${knownFailure === 1 ? 'failure' : 'failures'}`,
    forReal > 0 && `${forReal} could not be simulated and ran for real`,
  ].filter((remark) => typeof remark === 'string');
}

/** What a run lacks, as results, for formats whose readers would otherwise take it for complete. */
export function absentees(run: RunResult): TestResult[] {
  const { notRun = [], missingShards = [] } = run;
  const shortfalls = [coverageFailure(run)].filter((message) => message !== undefined);
  const skips = [skipFailure(run)].filter((each) => each !== undefined);
  const absent = { durationMs: 0, mode: 'real' } as const;
  const failure = { kind: 'harness', message: 'Its report is missing' } as const;
  return [
    ...notRun.map((file): TestResult => ({
      ...absent,
      file,
      status: 'skipped',
      skipReason: 'the run ended before it',
    })),
    ...missingShards.map((index): TestResult => ({
      ...absent,
      file: `shard ${index}`,
      status: 'failed',
      failure,
    })),
    ...shortfalls.map((message): TestResult => ({
      ...absent,
      file: 'coverage',
      status: 'failed',
      failure: { kind: 'expectation', message },
    })),
    ...skips.map((failure): TestResult => ({
      ...absent,
      file: 'the run',
      status: 'failed',
      failure,
      skippedAt: run.tests[0]?.skippedAt,
    })),
  ];
}
