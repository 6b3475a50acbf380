import { createHash } from 'node:crypto';
import {
  REPORT_VERSION,
  type Coverage,
  type RunResult,
  type Shard,
} from '../../../reports/src/results.js';
import { CoverageSum } from './coverage.js';
import { UsageError } from '../base/usage-error.js';

/** How long each script took in an earlier run. One that it lacks counts as a typical one. */
export function durationsFrom(earlier: RunResult | undefined): (file: string) => number {
  const tests = earlier?.tests ?? [];
  const known = new Map(tests.map(({ file, durationMs }) => [file, durationMs]));
  const typicalMs = [...known.values()].sort((one, other) => one - other)[known.size >> 1] ?? 1;
  return (file) => Math.max(1, known.get(file) ?? typicalMs);
}

/** Every machine works out the same division: the longest script first, to the lightest shard. */
export function takeShard(
  files: readonly string[],
  { index, count }: Omit<Shard, 'plan'>,
  durationOf: (file: string) => number,
): { files: string[]; shard: Shard } {
  const shards = Array.from({ length: count }, () => ({ files: [] as string[], totalMs: 0 }));
  for (const file of files.toSorted().sort((one, other) => durationOf(other) - durationOf(one))) {
    const lightest = shards.reduce((best, each) => (each.totalMs < best.totalMs ? each : best));
    lightest.files.push(file);
    lightest.totalMs += durationOf(file);
  }
  const division = JSON.stringify(shards.map((each) => each.files.toSorted()));
  const plan = createHash('sha256').update(division).digest('hex').slice(0, 16);
  const own = new Set(shards[index - 1].files);
  return { files: files.filter((file) => own.has(file)), shard: { index, count, plan } };
}

export interface NamedReport {
  readonly name: string;
  readonly run: RunResult;
}

/** One report from several. Throws `UsageError` for shards that do not belong together. */
export function mergeReports(reports: readonly NamedReport[]): RunResult {
  const runs = reports.map(({ run }) => run);
  const missingShards = [
    ...findMissingShards(reports),
    ...runs.flatMap((run) => run.missingShards ?? []),
  ];
  const notRun = runs.flatMap((run) => run.notRun ?? []);
  const tests = runs.flatMap((run) => run.tests);
  if (runs.length > 1)
    tests.sort((one, other) => Number(one.file > other.file) - Number(one.file < other.file));
  return {
    version: REPORT_VERSION,
    tests,
    durationMs: Math.max(...runs.map((run) => run.durationMs ?? 0)),
    interrupted: runs.some((run) => run.interrupted) || undefined,
    lenient: runs.every((run) => run.lenient) || undefined,
    notRun: notRun.length > 0 ? notRun : undefined,
    missingShards: missingShards.length > 0 ? missingShards : undefined,
    coverage: mergeCoverage(reports),
    targets: mergeTargets(runs),
  };
}

function mergeTargets(runs: readonly RunResult[]): RunResult['targets'] {
  const byName = new Map(runs.flatMap((run) => run.targets ?? []).map((each) => [each.name, each]));
  return byName.size > 0 ? [...byName.values()] : undefined;
}

function mergeCoverage(reports: readonly NamedReport[]): Coverage | undefined {
  const measured = reports.flatMap(({ run }) => run.coverage ?? []);
  if (measured.length === 0) return undefined;
  const sum = new CoverageSum();
  for (const { name, run } of reports) {
    sum.add(run.coverage?.files);
    const [changed] = sum.changedFiles;
    if (changed !== undefined)
      throw new UsageError(
        `${name} covers another version of ${changed} than the reports before it`,
      );
  }
  const minimumPercent = Math.max(...measured.map((each) => each.minimumPercent ?? 0)) || undefined;
  return { files: sum.files, minimumPercent };
}

function findMissingShards(reports: readonly NamedReport[]): number[] {
  const shards = reports.flatMap(({ name, run }) => (run.shard ? [{ name, ...run.shard }] : []));
  const seen = new Map<number, string>();
  for (const { name, index, count, plan } of shards) {
    if (plan !== shards[0].plan) {
      throw new UsageError(
        `${shards[0].name} and ${name} divide the suite differently: give every shard the same scripts, count and --timings`,
      );
    }
    if (seen.has(index))
      throw new UsageError(`${seen.get(index)} and ${name} are both shard ${index}/${count}`);
    seen.set(index, name);
  }
  return Array.from({ length: shards[0]?.count ?? 0 }, (_, index) => index + 1).filter(
    (index) => !seen.has(index),
  );
}
