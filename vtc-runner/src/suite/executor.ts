import type { FailureKind, TestResult } from '../../../reports/src/results.js';
import type { Job } from '../engine/job.js';

/** Runs scripts, one at a time. */
export interface Executor {
  /** Never rejects. */
  run(job: Job): Promise<TestResult>;
  /** Makes the script under way fail soon, and clean up. */
  interrupt(): void;
  close(): Promise<void>;
}

export const INTERRUPTED = 'The run was interrupted';

/** For a script that could not give a result of its own. */
export function lostResult(
  job: Job,
  kind: FailureKind,
  message: string,
  startedAtMs: number,
): TestResult {
  return {
    file: job.file,
    status: 'failed',
    durationMs: Math.round(performance.now() - startedAtMs),
    mode: job.settings.simulation ? 'simulated' : 'real',
    failure: { kind, message },
  };
}
