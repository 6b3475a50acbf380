// Usage: tsx scripts/check-replay.ts FILE|DIR...
// Fails unless every simulated script has the same trace twice: once among others in a warm
// process, and once spread over several new ones.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { RunResult } from '../reports/src/results.js';

const VTC = fileURLToPath(new URL('../bin/vtc.cjs', import.meta.url));
const SEED = process.env.SEED ?? '1';

function traceHashes(jobs: string, words: readonly string[]): Map<string, string | undefined> {
  const folder = mkdtempSync(join(tmpdir(), 'vtc-replay-'));
  const report = join(folder, 'report.json');
  try {
    const flags = ['--seed', SEED, jobs, '--report', `json=${report}`];
    spawnSync(process.execPath, [VTC, 'run', ...flags, ...words], { stdio: 'ignore' });
    const { tests } = JSON.parse(readFileSync(report, 'utf8')) as RunResult;
    const simulated = tests.filter(({ mode }) => mode === 'simulated');
    return new Map(simulated.map(({ file, traceHash }) => [file, traceHash]));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

const [first, second] = ['-j1', '-j3'].map((jobs) => traceHashes(jobs, process.argv.slice(2)));
const different = [...first].filter(([file, hash]) => !hash || second.get(file) !== hash);
for (const [file] of different) console.error(`${file}: seed ${SEED} gave two different traces`);
console.log(`${first.size - different.length} of ${first.size} simulated scripts replayed exactly`);
process.exitCode = different.length > 0 || first.size === 0 ? 1 : 0;
