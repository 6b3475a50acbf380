import { EXCUSE } from './excuse.js';
import type { Failure, RunResult, TestResult } from './results.js';

/** A run of nothing but skips has checked nothing. Of several shards, the merged report is judged. */
export function skipFailure(run: RunResult): Failure | undefined {
  const { tests, shard, lenient, targets, interrupted, missingShards } = run;
  const isPartial = (shard?.count ?? 1) > 1 || interrupted || missingShards;
  if (lenient || targets || isPartial || tests.some(({ status }) => status !== 'skipped'))
    return undefined;
  if (tests.length === 0) return { kind: 'expectation', message: 'No script ran' };
  return {
    kind: 'expectation',
    message: 'Every script was skipped, so nothing was checked',
    details: [...new Set(tests.map(describeSkip))],
    hint: `Provide what they need, or run them with a script that is not skipped. ${EXCUSE}`,
  };
}

function describeSkip({ file, skippedAt, skipReason = 'no reason is given' }: TestResult): string {
  const script = skippedAt && skippedAt.file !== file ? `${file}, at ${skippedAt.file}` : file;
  return `${script}${skippedAt ? `:${skippedAt.line}` : ''}: ${skipReason}`;
}
