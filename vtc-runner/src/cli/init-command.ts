// `vtc init`, once its flags are read.
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { makeFolder, toBytes } from '../../../daemon/src/index.js';
import { diagnosticLines } from '../../../reports/src/failure.js';
import type { TestResult } from '../../../reports/src/results.js';
import { renderTest } from '../../../reports/src/terminal.js';
import { paletteFor } from './display.js';
import { settingsFrom } from './settings.js';
import { toDiagnostic } from '../engine/describe.js';
import { readableMessage, ScriptFailure } from '../language/errors.js';
import { Places } from '../language/places.js';
import { createExecutors } from '../suite/executors.js';
import { causeOf, UsageError } from '../base/usage-error.js';
import { meantModule } from '../vcl-files/module-names.js';
import { findRepository } from '../init/repository.js';
import {
  firstScript,
  observingScript,
  SETUP_FILE,
  setupScript,
  stubOptions,
  type Observation,
} from '../init/scripts.js';
import { findMainFile, survey, type Survey } from '../init/survey.js';
import { guessService, workflowFor, type Service } from '../init/workflows.js';

export interface InitOptions {
  readonly folder: string;
  readonly ci?: Service;
}

const USUAL: Observation = { headers: [], status: '200', first: 'miss', second: 'hit' };

/** Returns the exit code. No file that exists is changed. */
export async function initialize(
  named: string | undefined,
  { folder, ci }: InitOptions,
): Promise<number> {
  const found = surveyOrExplain(named ?? findMainFile());
  if (!found) return 1;
  const [setup, script] = [join(folder, SETUP_FILE), join(folder, 'front-page.vtc')];
  const repository = findRepository();
  const workflow = workflowFor(ci ?? guessService(repository), folder, repository);
  const taken = [setup, script].find((path) => existsSync(path));
  if (taken)
    throw new UsageError(`${taken} exists already. Remove it, or choose another --folder.`);

  write(setup, setupScript(found, toBytes(resolve(folder))));
  const result = await observe(script, found);
  const observation = observationIn(result, found);
  write(script, firstScript(observation ?? USUAL));
  const lines = [`Wrote ${setup}`, `Wrote ${script}`];
  if (workflow && existsSync(workflow.path))
    lines.push(`Kept ${workflow.path}, which exists already. See that it runs ${folder} too.`);
  else if (workflow) {
    write(workflow.path, toBytes(workflow.text));
    lines.push(`Wrote ${workflow.path}`, ...(workflow.advice ? [workflow.advice] : []));
    if (!repository.dependsOnVtc)
      lines.push(
        'The workflow runs "npm ci", so a package.json here must depend on this package by its git URL ' +
          "or its packed file. In npm's registry, its name is someone else's.",
      );
  }
  lines.push(...moduleLines(found));
  const hasPassed = observation !== undefined;
  if (!hasPassed)
    lines.push('', renderTest(result, 'quiet', paletteFor(process.stdout)).trimEnd(), '');
  lines.push(
    `${hasPassed ? 'Next' : `The VCL does not run yet. Adjust it or ${setup}, and then`}: vtc run ${folder} --coverage`,
  );
  process.stdout.write(`${lines.join('\n')}\n`);
  return hasPassed ? 0 : 1;
}

function moduleLines({ stubs, misspelled }: Survey): string[] {
  const places = new Places();
  return [
    ...(stubs.size > 0
      ? ['These stand in for modules that vtcd lacks. Their values are guesses:']
      : []),
    ...stubOptions(stubs).map((option) => `  ${option}`),
    ...misspelled.map(
      ({ module, pieces: [{ span }] }) =>
        `${span.source.path}:${places.line(span)}: there is no module ${module}. Did you mean "${meantModule(module)}"?`,
    ),
  ];
}

function surveyOrExplain(file: string): Survey | undefined {
  try {
    return survey(file);
  } catch (error) {
    if (!(error instanceof ScriptFailure)) throw error;
    const { message, facts } = error;
    if (!facts.at) throw new UsageError(readableMessage(message));
    const diagnostic = toDiagnostic(message, { at: facts.at }, new Places());
    process.stderr.write(
      `${diagnosticLines('error', diagnostic, paletteFor(process.stderr)).join('\n')}\n`,
    );
    return undefined;
  }
}

/** The first script expects what the VCL does today, so that is found out by running it. */
async function observe(file: string, found: Survey): Promise<TestResult> {
  const settings = { ...settingsFrom({}), keepTrace: true };
  write(file, observingScript(found));
  const [executor] = await createExecutors({ scriptCount: 1, jobs: 1 });
  try {
    return await executor.run({ file, settings });
  } finally {
    await executor.close();
    rmSync(file);
  }
}

/** Of the first request that got through to a backend, or else of the plainest. */
function observationIn({ trace = [] }: TestResult, { requests }: Survey): Observation | undefined {
  const captured = (name: string): string | undefined =>
    trace
      .map(({ text }) => new RegExp(`^captured ${name}: "?(\\w+)`).exec(text)?.[1])
      .find(Boolean);
  const observations = requests.flatMap((headers, index) => {
    const [status, first, second] = ['status', 'first', 'second'].map((name) =>
      captured(name + index),
    );
    return status && first && second ? [{ headers, status, first, second }] : [];
  });
  return observations.find(({ first }) => first !== 'synth') ?? observations[0];
}

function write(path: string, bytes: string): void {
  try {
    makeFolder(dirname(path));
    writeFileSync(path, bytes, { encoding: 'latin1', flag: 'wx' });
  } catch (error) {
    throw new UsageError(`Cannot write ${path}: ${causeOf(error)}`);
  }
}
