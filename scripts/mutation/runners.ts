// Runs a batch of scripts on either runner.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { RunResult, TestResult } from '../../reports/src/results.js';

const VTC = fileURLToPath(new URL('../../bin/vtc.cjs', import.meta.url));

export interface Batch {
  readonly files: readonly string[];
  /** Flags that both runners take. */
  readonly flags: readonly string[];
}

/** "passed", "FAILED" or "skipped", by file. */
export function runVarnishtest({ files, flags }: Batch): Map<string, string> {
  if (files.length === 0) return new Map();
  const { stdout, error } = spawnSync('varnishtest', ['-k', ...flags, ...files], {
    encoding: 'latin1',
    maxBuffer: Infinity,
  });
  if (error) throw new Error(`Cannot run varnishtest: ${error.message}`);
  const verdicts = stdout.matchAll(/^# +top +TEST (.*) (passed|FAILED|skipped) \(/gm);
  return new Map([...verdicts].map(([, file, verdict]) => [file, verdict]));
}

export function runVtc({ files, flags }: Batch, scratchFolder: string): Map<string, TestResult> {
  if (files.length === 0) return new Map();
  const report = join(scratchFolder, 'report.json');
  spawnSync(
    process.execPath,
    [VTC, 'run', '--lenient', ...flags, '--report', `json=${report}`, ...files],
    {
      stdio: ['ignore', 'ignore', 'inherit'],
    },
  );
  const { tests } = JSON.parse(readFileSync(report, 'utf8')) as RunResult;
  return new Map(tests.map((test) => [test.file, test]));
}
