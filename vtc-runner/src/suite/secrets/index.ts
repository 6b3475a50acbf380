import type { TestResult } from '../../../../reports/src/results.js';
import type { Job } from '../../engine/job.js';
import { replayCommand } from '../../engine/replay.js';
import { withoutUnusedMacros } from './macros.js';
import { redactorFor, redactResult } from './result.js';

/** A result as reports show it: with no credentials, and if it failed, with the line that replays it. */
export function forReports(job: Job, result: TestResult): TestResult {
  const { keepSecrets, macros } = job.settings;
  const saysOnlyThatItPassed =
    result.status === 'passed' && !result.failure && !result.trace && !result.warnings;
  if (saysOnlyThatItPassed && !Object.values(macros).some((value) => result.title?.includes(value)))
    return result;
  const redactor = keepSecrets ? undefined : redactorFor(result, job.settings);
  const shown = redactor ? redactResult(result, redactor) : result;
  if (!result.failure) return shown;
  const replay = replayCommand(replayed(job, result), (name, value) =>
    !redactor || redactor.setting(name, value) === value ? undefined : askFor(name, value),
  );
  return { ...shown, replay };
}

/** The job that gives this result again, and needs nothing that it does not use. */
export function replayed(job: Job, { mode, seed }: TestResult): Job {
  const asked = job.settings.simulation;
  const simulation = mode === 'simulated' || asked ? { seed: seed ?? asked?.seed } : undefined;
  return { ...job, settings: { ...withoutUnusedMacros(job), simulation } };
}

/** A shell fills this in, or says what is missing. It names the variable that has the value, if one does. */
function askFor(name: string, value: string): string {
  const variable =
    Object.keys(process.env).find(
      (each) => process.env[each] === value && /^[A-Z]\w*$/i.test(each),
    ) ?? `VTC_${name.toUpperCase().replace(/\W/g, '_')}`;
  return `"\${${variable}:?}"`;
}
