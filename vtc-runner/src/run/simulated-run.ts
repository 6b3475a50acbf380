import { type Host, loadPrograms } from '../../../daemon/src/index.js';
import type { TestResult } from '../../../reports/src/results.js';
import type { Job } from '../engine/job.js';
import { ScriptRun } from './script-run.js';
import { ExpectationFailure } from '../language/errors.js';
import { auditDaemons } from '../simulation/audit.js';
import { StallWatch } from './stall.js';
import type { Choice } from '../simulation/world/choices.js';
import { SimulatedWorld, type WorldOptions } from '../simulation/world/world.js';

const TASKS_BETWEEN_LOOKS_AT_THE_REAL_CLOCK = 64;

export interface Outcome {
  readonly result: TestResult;
  readonly choices: readonly Choice[];
  /** It used up its real time. */
  readonly isLate: boolean;
}

/** One script, once, in a world of its own. */
export async function runSimulated(
  job: Job,
  options: WorldOptions & { readonly realHost: Host },
): Promise<Outcome> {
  const world = new SimulatedWorld({ programs: await loadPrograms(), ...options });
  // Virtual time is free, so the script's timeout counts real time.
  const settings = { ...job.settings, timeoutSeconds: Infinity };
  const run = new ScriptRun({ ...job, settings }, world.host, {
    beforeDaemonsFinish: () => checkEnd(world),
  });
  world.host.process.errorHandlers.splice(0, 1, (error) => run.crash(error));
  const result = run.run();
  const isLate = await drive(world, run, result, options.realHost, job.settings.timeoutSeconds);
  return { result: await world.run(result), choices: world.choices.made, isLate };
}

/** Returns once the script has ended, or has been told to. True if it used up its real time. */
async function drive(
  world: SimulatedWorld,
  run: ScriptRun,
  result: Promise<TestResult>,
  { clock }: Host,
  timeoutSeconds: number,
): Promise<boolean> {
  const stall = new StallWatch(world, timeoutSeconds);
  const deadline = clock.monotonic() + timeoutSeconds;
  let isOver = false;
  let isLate = false;
  void result.then(() => (isOver = true));
  await world.runUntil(() => {
    const shouldLook = world.scheduler.taskCount % TASKS_BETWEEN_LOOKS_AT_THE_REAL_CLOCK === 0;
    isLate = shouldLook && clock.monotonic() > deadline;
    return isOver || isLate || stall.isStuck;
  });
  if (isOver) return false;
  if (isLate)
    run.abort('timeout', `The script did not end within ${timeoutSeconds} s of real time`);
  else run.abort('deadlock', 'Deadlock: everyone waits, and no timer can help');
  return isLate;
}

async function checkEnd(world: SimulatedWorld): Promise<void> {
  const idle = world.faults.firstUnused;
  if (idle) throw new ExpectationFailure('This fault never struck', { at: idle.at });
  await auditDaemons(world);
}
