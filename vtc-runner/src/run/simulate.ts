import type { Host } from '../../../daemon/src/index.js';
import type { TestResult } from '../../../reports/src/results.js';
import { MAXIMUM_SHRINKING_RUNS, type Job } from '../engine/job.js';
import { shrink } from './shrink.js';
import { type Outcome, runSimulated } from './simulated-run.js';
import type { Choice } from '../simulation/world/choices.js';

const MAXIMUM_CHOICES_SHOWN = 20;

type Run = (seed: number | undefined, onlyChoices?: ReadonlySet<string>) => Promise<Outcome>;

/** Runs a script in simulation: plainly, with one seed, or with many until one fails it. */
export async function simulateScript(job: Job, realHost: Host): Promise<TestResult> {
  const startedAt = realHost.clock.monotonic();
  const run: Run = (seed, onlyChoices) => runSimulated(job, { seed, onlyChoices, realHost });
  const { seed, explore } = job.settings.simulation ?? {};
  const result = explore
    ? await exploreSeeds(run, seed ?? 1, explore)
    : { ...(await run(seed)).result, seed };
  return {
    ...result,
    durationMs: Math.round((realHost.clock.monotonic() - startedAt) * 1000),
  };
}

async function exploreSeeds(run: Run, first: number, count: number): Promise<TestResult> {
  for (let seed = first; ; seed++) {
    const outcome = await run(seed);
    const { result } = outcome;
    // Each try at shrinking would take the whole timeout again.
    if (outcome.isLate) return { ...result, seed };
    if (result.failure) {
      const explanation = explain(seed, await findCauses(run, seed, outcome), outcome.choices);
      const details = [...(result.failure.details ?? []), ...explanation];
      return { ...result, seed, failure: { ...result.failure, details } };
    }
    if (result.status === 'skipped' || seed >= first + count - 1) return result;
  }
}

/** The fewest of a seed's choices that still fail the script in the same way. */
function findCauses(run: Run, seed: number, failed: Outcome): Promise<readonly Choice[]> {
  const stillFails = async (kept: readonly Choice[]): Promise<readonly Choice[] | undefined> => {
    const { result, choices } = await run(seed, new Set(kept.map(({ key }) => key)));
    return signature(result) === signature(failed.result) ? choices : undefined;
  };
  return shrink(failed.choices, stillFails, MAXIMUM_SHRINKING_RUNS);
}

function signature({ failure }: TestResult): string {
  return [failure?.kind, failure?.actor, failure?.place?.file, failure?.place?.line].join();
}

function explain(seed: number, causes: readonly Choice[], all: readonly Choice[]): string[] {
  if (causes.length === 0) return [`Seed ${seed} is not to blame: the plain schedule fails too.`];
  const hidden = causes.length - MAXIMUM_CHOICES_SHOWN;
  return [
    `Seed ${seed} made ${all.length} choices, and ${causes.length} of them mattered:`,
    ...causes.slice(0, MAXIMUM_CHOICES_SHOWN).map(({ description }) => `  ${description}`),
    ...(hidden > 0 ? [`  and ${hidden} more`] : []),
  ];
}
