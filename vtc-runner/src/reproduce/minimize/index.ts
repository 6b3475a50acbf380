import { existsSync, writeFileSync } from 'node:fs';
import { headline } from '../../../../reports/src/failure.js';
import type { TestResult } from '../../../../reports/src/results.js';
import { formatBytes } from '../../check/index.js';
import type { Settings } from '../../engine/job.js';
import { causeOf, UsageError } from '../../base/usage-error.js';
import { VariantRunner, type Interruptibly } from '../variant-runner.js';
import { readWholeScript } from '../whole-script.js';
import { Minimizer } from './minimizer.js';
import { signatureOf } from './signature.js';

/** A variant that hangs gets this long for real, or three times what the whole script took. */
const SHORTEST_TIMEOUT_SECONDS = 5;

export interface MinimizeOptions {
  readonly settings: Settings;
  readonly budgetSeconds: number;
  /** Standard output, if absent. */
  readonly output: string | undefined;
  readonly interruptibly: Interruptibly;
}

function say(text: string): void {
  process.stderr.write(`${text}\n`);
}

function lineCount(text: string): number {
  return text.trimEnd().split('\n').length;
}

/** Returns the exit code. */
export async function minimizeScript(file: string, options: MinimizeOptions): Promise<number> {
  const { output } = options;
  if (output !== undefined && existsSync(output))
    throw new UsageError(`${output} exists, and is left as it is`);
  const { text } = readWholeScript(file, options.settings);
  const runner = new VariantRunner(file, options.settings.temporaryRoot, options.interruptibly);
  try {
    const { settings, result } = await findFailure(runner, text, options);
    if (result.failure?.kind === 'interrupted') return 1;
    if (!result.failure) {
      say(
        `${file} ${result.status === 'passed' ? 'passes' : 'is skipped'}, so there is no failure to keep.`,
      );
      return 1;
    }
    say(`Keeping this failure (${result.mode}): ${headline(result.failure)}`);
    const minimizer = new Minimizer(text, result, (variant) => runner.run(variant, settings));
    const stop = (): void => {
      minimizer.mustStop = true;
      runner.interrupt();
    };
    const timer = setTimeout(stop, options.budgetSeconds * 1000);
    await options.interruptibly(shrink(minimizer), stop).finally(() => clearTimeout(timer));
    write(Buffer.from(minimizer.text, 'latin1'), output);
    const early = minimizer.mustStop ? ' It was stopped early, and may shrink further.' : '';
    say(
      `From ${lineCount(text)} lines to ${lineCount(minimizer.text)}, in ${minimizer.runCount} runs.${early}`,
    );
    return 0;
  } finally {
    await runner.close();
  }
}

/** The simulator is used only if it shows the failure that the user sees. */
async function findFailure(
  runner: VariantRunner,
  text: string,
  { settings }: MinimizeOptions,
): Promise<{ settings: Settings; result: TestResult }> {
  if (settings.simulation) return { settings, result: await runner.run(text, settings) };
  const simulated = { ...settings, simulation: {} };
  const real = await runner.run(text, settings);
  if (real.failure && real.failure.kind !== 'interrupted' && settings.varnishd === undefined) {
    const result = await runner.run(text, simulated);
    const isFaithful = result.mode === 'simulated' && signatureOf(result) === signatureOf(real);
    if (isFaithful) return { settings: simulated, result };
  }
  const patienceSeconds = Math.max(SHORTEST_TIMEOUT_SECONDS, (3 * real.durationMs) / 1000);
  const timeoutSeconds = Math.min(settings.timeoutSeconds, patienceSeconds);
  return { settings: { ...settings, timeoutSeconds }, result: real };
}

async function shrink(minimizer: Minimizer): Promise<void> {
  await minimizer.minimize();
  // Tidying can change a body or a line number that the failure depends on, so it too is tried.
  await minimizer.attempt(
    minimizer.text.replace(/\n\s*\n(?=[ \t]|\}|$)/g, '\n').replace(/\{\s+\}/g, '{}'),
  );
  const formatted = formatBytes('script', Buffer.from(minimizer.text, 'latin1'));
  if (Buffer.isBuffer(formatted)) await minimizer.attempt(formatted.toString('latin1'));
}

function write(bytes: Buffer, output: string | undefined): void {
  if (output === undefined) return void process.stdout.write(bytes);
  try {
    writeFileSync(output, bytes, { flag: 'wx' });
  } catch (error) {
    process.stdout.write(bytes);
    throw new UsageError(`Cannot write ${output}, so the script is printed: ${causeOf(error)}`);
  }
}
