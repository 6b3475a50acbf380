// The JSON files that a suite reads: reports, and its memory of what failed.
import { createHash } from 'node:crypto';
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { makeFolder } from '../../../daemon/src/index.js';
import { outcomeOf } from '../../../reports/src/outcome.js';
import { REPORT_VERSION, type RunResult, type TestResult } from '../../../reports/src/results.js';
import { readJson } from '../base/json-file.js';
import { UsageError } from '../base/usage-error.js';

export const MAXIMUM_SHARDS = 1000;

export function readReport(file: string): RunResult {
  const run = readJson(file) as Partial<RunResult> | null;
  if (!Array.isArray(run?.tests)) throw new UsageError(`${file} is not a JSON report of vtc`);
  if (run.version !== REPORT_VERSION) {
    throw new UsageError(
      `${file} has version ${run.version}, and this vtc reads version ${REPORT_VERSION}`,
    );
  }
  const broken = run.tests.findIndex((test) => !isTestResult(test));
  if (broken >= 0)
    throw new UsageError(`${file}: test ${broken + 1} lacks its file, status or durationMs`);
  if (run.shard && !(run.shard.count <= MAXIMUM_SHARDS))
    throw new UsageError(`${file} has a bad shard count`);
  return run as RunResult;
}

function isTestResult(test: Partial<TestResult> | null): boolean {
  const hasStatus = ['passed', 'failed', 'skipped'].includes(test?.status ?? '');
  return hasStatus && typeof test?.file === 'string' && typeof test.durationMs === 'number';
}

/** One for each working folder, in the user's cache, so that no project needs to ignore it. */
function failuresFile(): string {
  const cache = process.env.XDG_CACHE_HOME || join(homedir(), '.cache');
  return join(
    cache,
    'vtc',
    `failed-${createHash('sha256').update(process.cwd()).digest('hex').slice(0, 16)}.json`,
  );
}

/** The scripts that failed when they last ran from this folder. */
export function lastFailures(): string[] {
  try {
    const { version, files } = readJson(failuresFile()) as { version: number; files: string[] };
    return version === 1 ? files.filter((file) => existsSync(file)) : [];
  } catch {
    return [];
  }
}

export function rememberFailures({ tests }: RunResult): void {
  const ran = new Set(tests.map(({ file }) => file));
  const failed = tests.filter((test) => outcomeOf(test) === 'failed').map(({ file }) => file);
  const files = [...new Set([...lastFailures().filter((file) => !ran.has(file)), ...failed])];
  try {
    const path = failuresFile();
    if (files.length === 0) return rmSync(path, { force: true });
    makeFolder(dirname(path));
    writeFileSync(path, JSON.stringify({ version: 1, files }));
  } catch {
    // A home folder that cannot be written is common in CI, and is no reason to fail a run.
  }
}
