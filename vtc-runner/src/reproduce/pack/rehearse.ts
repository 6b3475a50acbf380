// Runs a pack as its reader will, since a stand-in may change how the script fails.
import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import type { TestResult } from '../../../../reports/src/results.js';
import { splitAssignment, type Job, type Settings } from '../../engine/job.js';
import { LocalExecutor } from '../../suite/local-executor.js';
import type { Redactor } from '../../suite/secrets/redactor.js';
import { redactResult } from '../../suite/secrets/result.js';
import { likenessOfSameLength } from '../../secrets/stand-ins.js';
import { signatureOf } from '../minimize/signature.js';
import type { Pack } from './format.js';
import { writeFiles } from './unpack.js';
import { withhold, type Contents, type Withholding } from './withhold.js';

/** `job` names its file from `root`. Lengths are given away only if that keeps the failure. */
export async function withholdAndRehearse(
  root: string,
  job: Job,
  files: Pack['files'],
  result: TestResult,
): Promise<Contents> {
  const brief = withhold(job, files, result);
  if (!brief.contents.withheld) return brief.contents;
  const withStandIns = await differenceOf(root, job, brief);
  if (withStandIns === undefined) return brief.contents;
  const sameLength = withhold(job, files, result, likenessOfSameLength);
  const isFaithful = (await differenceOf(root, job, sameLength)) === undefined;
  return isFaithful ? sameLength.contents : { ...brief.contents, withStandIns };
}

export async function runOnce(job: Job): Promise<TestResult> {
  const executor = new LocalExecutor();
  return executor.run(job).finally(() => executor.close());
}

/** Undefined if the script fails in the same way. */
async function differenceOf(
  root: string,
  job: Job,
  { contents, redactor }: Withholding,
): Promise<string | undefined> {
  const folder = mkdtempSync(join(job.settings.temporaryRoot, 'vtc-pack-'));
  try {
    // A jailed daemon must get through to the VCL.
    chmodSync(folder, 0o755);
    writeFiles(folder, contents.files);
    const settings = { ...redactSettings(job.settings, redactor), workingFolder: folder };
    const again = redactResult(await runOnce({ file: join(folder, job.file), settings }), redactor);
    if (!again.failure) return again.status === 'passed' ? 'it passes' : 'it is skipped';
    const inRoot = (signature: string | undefined, from: string): string | undefined =>
      signature?.replaceAll(`${from}/`, '');
    if (inRoot(signatureOf(again), folder) === inRoot(signatureOf(contents.result), root))
      return undefined;
    // Its message could hold a credential that the first run never came to.
    const { place } = again.failure;
    const where = place && `, at ${relative(folder, resolve(folder, place.file))}:${place.line}`;
    return `it fails otherwise${where ?? ''}`;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function redactSettings(settings: Settings, redactor: Redactor): Settings {
  const redact = ([name, value]: [string, string]): [string, string] => [
    name,
    redactor.setting(name, value),
  ];
  return {
    ...settings,
    macros: Object.fromEntries(Object.entries(settings.macros).map(redact)),
    daemonParameters: settings.daemonParameters.map((text) =>
      redact(splitAssignment(text)).join('='),
    ),
  };
}
