import { hasFailed, outcomeOf } from './outcome.js';
import type { RunResult } from './results.js';

/** One script a line, so that a large report still suits `grep` and `diff`. */
export function renderJson(whole: RunResult): string {
  const { tests, ...run } = { ...whole, outcome: hasFailed(whole) ? 'failed' : 'passed' };
  const lines = tests.map((test) => JSON.stringify({ ...test, outcome: outcomeOf(test) }));
  return `${JSON.stringify(run).slice(0, -1)},"tests":[\n${lines.join(',\n')}\n]}\n`;
}
