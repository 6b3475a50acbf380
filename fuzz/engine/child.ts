// The process that fuzzes. It runs from a bundle, so that coverage is that of one script.
import { openSync, writeSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import type { TargetModule } from '../targets/index.js';
import { Campaign, type Finding } from './campaign.js';
import { Coverage } from './coverage.js';
import { spentCpuSeconds, writeProgress } from './progress.js';

/** No input is large enough to excuse more. */
const SLOW_SECONDS = 2;

export async function fuzzInChild(load: () => Promise<TargetModule>): Promise<void> {
  // This stands if the process runs out of things to do while an input is still unfinished.
  process.exitCode = 1;
  const [seed, count, seconds] = process.argv.slice(2).map(Number);
  const [progress, findings] = ['progress', 'findings'].map((name) =>
    openSync(`${__dirname}/${name}`, 'w'),
  );
  const coverage = new Coverage(pathToFileURL(__filename).href);
  const target = (await load()).createTarget();
  const onFinding = (finding: Finding): void =>
    void writeSync(findings, `${JSON.stringify(finding)}\n`);
  const run: typeof target.run = async (input, random) => {
    const before = process.cpuUsage();
    const isAccepted = await target.run(input, random);
    const spent = process.cpuUsage(before).user / 1e6;
    if (spent > SLOW_SECONDS) onFinding({ input, message: `Slow: ${spent.toFixed(1)} s of CPU` });
    return isAccepted;
  };
  const tally = await new Campaign(
    { ...target, run },
    {
      seed,
      coverage,
      onFinding,
      onInput: (input, tally) => writeProgress(progress, input, tally),
      shouldStop: ({ inputs }) => inputs >= count || spentCpuSeconds() > seconds,
    },
  ).run();
  writeProgress(progress, '', tally);
  process.exit(0);
}
