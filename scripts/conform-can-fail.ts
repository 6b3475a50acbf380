// Shows that each check of `vtc conform` can fail: on a faulty target of fixtures/conform, or on a peer.
// Usage: tsx scripts/conform-can-fail.ts [FILE|DIR...]
import { spawnSync } from 'node:child_process';
import { globSync } from 'tinyglobby';
import type { RunResult, TestResult } from '../reports/src/results.js';
import { findScripts } from '../vtc-runner/src/suite/discovery.js';

const PEERS = ['varnish', 'nginx', 'haproxy'];

function run(target: string, scripts: readonly string[]): readonly TestResult[] {
  const flags = ['-q', '-j4', '--patience', '2s', '-T', target, '--report', 'json=-'];
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    ['bin/vtc.cjs', 'conform', ...flags, ...scripts],
    {
      encoding: 'utf8',
      maxBuffer: 2 ** 28,
    },
  );
  if (status !== 0 && status !== 1) throw new Error(`${target} could not be checked:\n${stderr}`);
  return (JSON.parse(stdout) as RunResult).tests;
}

/** A check that is broken fails too, which proves nothing. */
function blamesTarget({ failure }: TestResult): boolean {
  return failure?.kind === 'expectation' || failure?.kind === 'timeout';
}

const named = process.argv.slice(2);
const unproven = new Set(await findScripts(named.length > 0 ? named : ['conform/checks']));
const total = unproven.size;
for (const target of [...globSync('fixtures/conform/*.json').sort(), ...PEERS]) {
  if (unproven.size === 0) break;
  const failed = run(target, [...unproven]).filter(blamesTarget);
  for (const { cell } of failed) unproven.delete(cell!.script);
  console.log(`${target} fails ${failed.length} more`);
}
for (const script of unproven) console.log(`No target fails ${script}`);
console.log(`${total - unproven.size} of ${total} checks can fail`);
process.exitCode = unproven.size > 0 ? 1 : 0;
