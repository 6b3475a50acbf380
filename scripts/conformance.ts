// Runs the outside scripts, prints the count for each folder, and fails if one that passed before
// no longer does. Usage: tsx scripts/conformance.ts FOLDER [--sim] [--update]
// With --sim it also fails if one has come to need --lenient.
// FOLDER holds conformance/ and isolated. --update adds what passed, and drops only what is gone.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { globSync } from 'tinyglobby';
import type { RunResult } from '../reports/src/results.js';
import { canBeSimulated, MAKEFILE_MACROS } from './outside-scripts.js';

/** Most scripts spend most of their time asleep. */
const JOBS = { real: 8, simulated: 2 };
/** More failures than this are no race, and running each again would only waste time. */
const SECOND_RUN_LIMIT = 20;
const NEEDS_LENIENT = '.ci/needs-lenient.txt';

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { sim: { type: 'boolean' }, update: { type: 'boolean' } },
});
const shared = resolve(positionals[0] ?? '../shared');
const root = join(shared, 'conformance');
const mode = flags.sim ? 'simulated' : 'real';
const baselineFile = `.ci/passing-${mode}.txt`;

/** Returns those that passed. */
function run(
  scripts: readonly string[],
  jobs: number,
  report: string,
  verdict = ['--lenient'],
): string[] {
  const vtc = [
    process.execPath,
    'bin/vtc.cjs',
    'run',
    ...verdict,
    `-j${jobs}`,
    '--report',
    `json=${report}`,
  ];
  const files = scripts.map((script) => join(root, script));
  rmSync(report, { force: true });
  const { stdout } = spawnSync(
    join(shared, 'isolated'),
    [...vtc, ...MAKEFILE_MACROS, ...(flags.sim ? ['--sim'] : []), ...files],
    { stdio: ['ignore', 'pipe', 'inherit'], maxBuffer: Infinity },
  );
  writeFileSync(report.replace(/json$/, 'log'), stdout);
  const { tests } = JSON.parse(readFileSync(report, 'utf8')) as RunResult;
  return tests
    .filter((test) => test.status === 'passed' && test.mode === mode)
    .map((test) => relative(root, resolve(test.file)));
}

function printCounts(scripts: readonly string[], passed: ReadonlySet<string>): void {
  for (const folder of new Set(scripts.map(dirname))) {
    const members = scripts.filter((script) => dirname(script) === folder);
    const failed = members.filter((script) => !passed.has(script));
    const names = failed.map((script) => relative(folder, script)).join(' ');
    const count = `${members.length - failed.length} of ${members.length}`;
    console.log(`${folder.padEnd(22)}${count.padStart(11)} ${mode}  ${names}`.trimEnd());
  }
}

/** A rule against false passes must not fail a script that is sound. */
function requireDefaultVerdicts(scripts: readonly string[]): void {
  const listed = readFileSync(NEEDS_LENIENT, 'utf8')
    .split('\n')
    .map((line) => line.split(' ')[0]);
  const passed = run(scripts, JOBS[mode], 'reports/out/conformance-default.json', []);
  const failed = scripts.filter((script) => !passed.includes(script));
  console.log(`${failed.length} of ${scripts.length} need --lenient`);
  const unread = failed.filter((script) => !listed.includes(script));
  if (unread.length === 0) return;
  console.error(
    `Read these, and list in ${NEEDS_LENIENT} those that are at fault: ${unread.join(' ')}`,
  );
  process.exitCode = 1;
}

mkdirSync('reports/out', { recursive: true });
const scripts = globSync('**/*.vtc', { cwd: root, ignore: ['partial/**'] })
  .filter((script) => !flags.sim || canBeSimulated(join(root, script)))
  .sort();
const baseline = existsSync(baselineFile) ? readFileSync(baselineFile, 'utf8').split('\n') : [];
const passed = new Set(run(scripts, JOBS[mode], `reports/out/conformance-${mode}.json`));
const lost = (): string[] =>
  scripts.filter((script) => baseline.includes(script) && !passed.has(script));

// A few outside scripts race by themselves. A simulated run cannot, so it gets no second one.
if (mode === 'real' && lost().length <= SECOND_RUN_LIMIT) {
  for (const script of lost()) {
    const [again] = run([script], 1, 'reports/out/conformance-again.json');
    console.log(`${script} failed, was run again alone, and ${again ? 'passed' : 'failed again'}`);
    if (again) passed.add(again);
  }
}

printCounts(scripts, passed);
if (flags.sim) requireDefaultVerdicts([...passed]);
if (flags.update) {
  const recorded = scripts.filter((script) => passed.has(script) || baseline.includes(script));
  writeFileSync(baselineFile, `${recorded.join('\n')}\n`);
} else {
  const gone = baseline.filter((script) => script !== '' && !scripts.includes(script));
  if (gone.length > 0) console.error(`${gone.length} recorded scripts are gone: use --update.`);
}
if (lost().length > 0) {
  console.error(
    `Passed before, and no longer: ${lost().join(' ')}\nSee reports/out/conformance-${mode}.log.`,
  );
  process.exitCode = 1;
}
