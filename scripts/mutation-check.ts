// Shows that vtc passes no script that it should fail. It flips one expectation at a time, in
// scripts that both vtc and varnishtest pass, and vtc must fail every mutant that varnishtest fails.
// Usage: tsx scripts/mutation-check.ts [--per-kind N] [--kind REGEX] [--seed N] [--varnishd PATH]
//        [-j N] [-t SECONDS] FOLDER...
import { createHash } from 'node:crypto';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { parseArgs } from 'node:util';
import { globSync } from 'tinyglobby';
import { createNodeHost } from '../daemon/src/index.js';
import type { TestResult } from '../reports/src/results.js';
import { findFlips, type Flip } from './mutation/flips.js';
import { runVarnishtest, runVtc } from './mutation/runners.js';

/** Fewer mutants than this prove too little. */
const LEAST_MUTANTS_OF_ALL_KINDS = 300;
/** So that one long script does not stand for its whole kind. */
const MOST_OF_A_KIND_PER_SCRIPT = 4;

const { values: options, positionals: folders } = parseArgs({
  allowPositionals: true,
  options: {
    'per-kind': { type: 'string', default: '45' },
    kind: { type: 'string', default: '' },
    seed: { type: 'string', default: '1' },
    jobs: { type: 'string', short: 'j', default: '4' },
    timeout: { type: 'string', short: 't', default: '15' },
    varnishd: { type: 'string' },
  },
});
const flags = [`-j${options.jobs}`, `-t${options.timeout}`, '-Dvmod_builddir=.', '-Dno-htx='];
const vtcFlags = options.varnishd ? [...flags, '--varnishd', options.varnishd] : flags;

interface Mutation extends Flip {
  readonly script: string;
}

function shuffled<T>(items: readonly T[], nameOf: (item: T) => string): T[] {
  const rank = (item: T): string =>
    createHash('sha256')
      .update(`${options.seed} ${nameOf(item)}`)
      .digest('hex');
  return items
    .map((item) => ({ item, rank: rank(item) }))
    .sort((a, b) => a.rank.localeCompare(b.rank))
    .map(({ item }) => item);
}

/** Takes the same number of each kind from as few scripts as it may, since each must be run too. */
function choose(candidates: ReadonlyMap<string, Flip[]>): Mutation[] {
  const chosen: Mutation[] = [];
  const count = (kind: string, script?: string): number =>
    chosen.filter((each) => each.kind === kind && each.script === (script ?? each.script)).length;
  for (const [script, flips] of candidates) {
    for (const flip of flips) {
      const isWanted =
        new RegExp(options.kind).test(flip.kind) &&
        count(flip.kind) < Number(options['per-kind']) &&
        count(flip.kind, script) < MOST_OF_A_KIND_PER_SCRIPT;
      if (isWanted) chosen.push({ ...flip, script });
    }
  }
  return chosen;
}

class Workshop {
  readonly folder = mkdtempSync(join(tmpdir(), 'vtc-mutation-'));
  private count = 0;

  /** Originals are copied too, so that nothing but the flip tells a mutant from its original. */
  write(script: string, text: string): string {
    const folder = join(this.folder, String(this.count++));
    mkdirSync(folder);
    writeFileSync(join(folder, basename(script)), text, 'latin1');
    return join(folder, basename(script));
  }

  failingOnEither(scripts: readonly string[]): string[] {
    const files = scripts.map((script) => this.write(script, readFileSync(script, 'latin1')));
    const theirs = runVarnishtest({ files, flags });
    const passed = files.filter((file) => theirs.get(file) === 'passed');
    const ours = runVtc({ files: passed, flags: vtcFlags }, this.folder);
    return scripts.filter((_, index) => ours.get(files[index])?.status !== 'passed');
  }

  /** What vtc makes of those mutants that varnishtest fails. The others were never executed. */
  judge(mutations: readonly Mutation[]): [Mutation, TestResult | undefined][] {
    const byFile = new Map(mutations.map((each) => [this.write(each.script, each.mutant()), each]));
    const theirs = runVarnishtest({ files: [...byFile.keys()], flags });
    const files = [...byFile.keys()].filter((file) => theirs.get(file) === 'FAILED');
    const ours = runVtc({ files, flags: vtcFlags }, this.folder);
    return files.map((file) => [byFile.get(file)!, ours.get(file)]);
  }
}

function chooseFromPassing(workshop: Workshop): Mutation[] {
  const { files } = createNodeHost();
  const scripts = folders.flatMap((cwd) => globSync('**/*.vtc', { cwd, absolute: true }));
  const candidates = new Map(
    shuffled(scripts, (script) => basename(script)).map((script) => [
      script,
      shuffled(findFlips(files, script), ({ line }) => String(line)),
    ]),
  );
  for (const tried = new Set<string>(); ;) {
    const chosen = choose(candidates);
    const untried = [...new Set(chosen.map(({ script }) => script))].filter((s) => !tried.has(s));
    if (untried.length === 0) return chosen;
    console.log(`Running ${untried.length} unchanged scripts on both runners`);
    for (const script of untried) tried.add(script);
    for (const script of workshop.failingOnEither(untried)) candidates.delete(script);
  }
}

/** A mutant that fails because vtc cannot read or run it shows nothing. */
function isCaught(result: TestResult | undefined): boolean {
  return ['expectation', 'timeout', 'deadlock'].includes(result?.failure?.kind ?? '');
}

function report(verdicts: readonly [Mutation, TestResult | undefined][]): boolean {
  const missed = verdicts.filter(([, result]) => !isCaught(result));
  for (const kind of new Set(verdicts.map(([each]) => each.kind).sort())) {
    const [all, bad] = [verdicts, missed].map(
      (list) => list.filter(([m]) => m.kind === kind).length,
    );
    console.log(`${kind.padEnd(32)}${all - bad} of ${all}`);
  }
  for (const [{ script, line, kind }, result] of missed) {
    console.log(
      `MISSED ${script}:${line} (${kind}): ${result?.failure?.message ?? result?.status}`,
    );
  }
  console.log(
    `vtc fails ${verdicts.length - missed.length} of the ${verdicts.length} mutants that varnishtest fails`,
  );
  const least = options.kind ? 1 : LEAST_MUTANTS_OF_ALL_KINDS;
  if (verdicts.length < least) console.log(`That is fewer than ${least}.`);
  return missed.length === 0 && verdicts.length >= least;
}

const workshop = new Workshop();
try {
  const mutations = chooseFromPassing(workshop);
  console.log(`Running ${mutations.length} mutants`);
  process.exitCode = report(workshop.judge(mutations)) ? 0 : 1;
} finally {
  rmSync(workshop.folder, { recursive: true });
}
