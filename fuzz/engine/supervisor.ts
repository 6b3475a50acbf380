import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import type { TargetName } from '../targets/index.js';
import type { Finding } from './campaign.js';
import { type Progress, readProgress } from './progress.js';

export const OUTPUT_FOLDER = 'reports/out/fuzz';

/** Of CPU time, so that a busy machine does not look like a hang. */
const HANG_SECONDS = 20;
const HEAP_MEBIBYTES = 512;
/** Buffers and native memory are outside the heap. */
const RESIDENT_MEBIBYTES = 1536;
const LOOK_MILLISECONDS = 500;
const TICKS_PER_SECOND = 100;
const PAGES_PER_MEBIBYTE = 256;

export interface Plan {
  readonly name: TargetName;
  readonly seed: number;
  readonly count: number;
  readonly seconds: number;
}

/** Fuzzes in a process, and ends that if an input hangs it or takes memory without bound. */
export async function supervise(
  { name, seed, count, seconds }: Plan,
  onFinding: (finding: Finding) => void,
): Promise<Progress> {
  mkdirSync(OUTPUT_FOLDER, { recursive: true });
  const folder = mkdtempSync(`${OUTPUT_FOLDER}/running-`);
  for (const file of ['progress', 'findings']) writeFileSync(`${folder}/${file}`, '');
  await bundle(name, `${folder}/child.cjs`);
  const words = [
    `--max-old-space-size=${HEAP_MEBIBYTES}`,
    `${folder}/child.cjs`,
    seed,
    count,
    seconds,
  ];
  const child = spawn(process.execPath, words.map(String), { stdio: 'inherit' });
  let reported = 0;
  const passOnFindings = (): void => {
    const lines = readFileSync(`${folder}/findings`, 'utf8').split('\n').slice(reported, -1);
    reported += lines.length;
    for (const line of lines) onFinding(JSON.parse(line) as Finding);
  };
  let excess: string | undefined;
  const watch = setInterval(() => {
    passOnFindings();
    excess ??= findExcess(Number(child.pid), readProgress(`${folder}/progress`));
    if (excess) child.kill('SIGKILL');
  }, LOOK_MILLISECONDS);
  const [code, signal] = await once(child, 'exit');
  clearInterval(watch);
  passOnFindings();
  const progress = readProgress(`${folder}/progress`);
  if (code !== 0)
    onFinding({ input: progress.input, message: excess ?? `Crash: ended by ${signal ?? code}` });
  rmSync(folder, { recursive: true });
  return progress;
}

function findExcess(processId: number, { cpuSeconds }: Progress): string | undefined {
  // proc(5) numbers the fields from 1, and the name, which may hold blanks, is the second.
  const fields = readFileSync(`/proc/${processId}/stat`, 'latin1')
    .replace(/ \(.*\)/, ' -')
    .split(' ');
  const [user, system, pages] = [14, 15, 24].map((number) => Number(fields[number - 1]));
  if ((user + system) / TICKS_PER_SECOND - cpuSeconds > HANG_SECONDS)
    return `Hang: ${HANG_SECONDS} s of CPU`;
  const isLarge = pages / PAGES_PER_MEBIBYTE > RESIDENT_MEBIBYTES;
  return isLarge ? `Memory: over ${RESIDENT_MEBIBYTES} MiB` : undefined;
}

/** With one target only: V8 takes longer to report on a larger script. */
async function bundle(name: TargetName, outfile: string): Promise<void> {
  await build({
    stdin: {
      contents: `import { fuzzInChild } from './engine/child.js';
        fuzzInChild(() => import('./targets/${name}.js'));`,
      resolveDir: 'fuzz',
    },
    outfile,
    bundle: true,
    platform: 'node',
    target: 'node20',
    external: ['koffi', 'esbuild', 'undici', 'http2-wrapper', '@xterm/headless'],
    define: { 'import.meta.url': 'bundleUrl' },
    banner: {
      js: `'use strict';const bundleUrl = require('node:url').pathToFileURL(__filename).href;`,
    },
    logLevel: 'warning',
  });
}
