// `varnishtest` and `vtest`: the same engine, with the output and exit codes of those programs.
import { readFileSync, statSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { tally } from '../../../reports/src/outcome.js';
import { renderForVarnishtest } from '../../../reports/src/varnishtest.js';
import { TITLE_WORDS } from '../engine/title.js';
import { decodeSource } from '../language/load.js';
import { MAXIMUM_FILE_BYTES } from '../language/limits.js';
import { createExecutors } from '../suite/executors.js';
import { Suite } from '../suite/suite.js';
import { causeOf } from '../base/usage-error.js';
import { Interruption } from './interruption.js';
import { addCommonFlags, settingsFrom, verbosityOf, type CommonFlags } from './settings.js';

const Exit = { passed: 0, usage: 1, someFailed: 1, failed: 2, skipped: 77 } as const;

interface Refusal {
  readonly message: string;
  readonly countsAsSkipped?: boolean;
}

export async function varnishtest(name: string): Promise<number> {
  const command = addCommonFlags(new Command(name))
    .usage('[options] file ...')
    .argument('[file...]')
    .configureHelp({ helpWidth: 100 })
    .configureOutput({ writeOut: writeUsage, writeErr: writeUsage })
    .showHelpAfterError()
    .exitOverride();
  try {
    command.parse();
    if (command.args.length === 0) command.help();
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    return error.code === 'commander.invalidArgument' ? Exit.failed : Exit.usage;
  }
  return runFiles(command.args, command.opts());
}

function writeUsage(text: string): void {
  process.stderr.write(text.replace(/^Usage:/, 'usage:'));
}

async function runFiles(named: readonly string[], flags: CommonFlags): Promise<number> {
  const files: string[] = [];
  let notScripts = 0;
  for (const file of named) {
    const refusal = refusalOf(file);
    if (!refusal) files.push(file);
    else process.stderr.write(`${refusal.message}\n`);
    if (refusal && !flags.keepGoing) return Exit.failed;
    if (refusal?.countsAsSkipped) notScripts++;
  }

  const plan = {
    files: Array.from({ length: flags.repeat ?? 1 }, () => files).flat(),
    settings: settingsFrom({ ...flags, lenient: true }),
    bail: !flags.keepGoing,
  };
  const interruption = new Interruption();
  const executors = await createExecutors({
    scriptCount: plan.files.length,
    jobs: flags.jobs ?? 1,
  });
  const suite = new Suite(plan, executors, {
    finished: (result) => process.stdout.write(renderForVarnishtest(result, verbosityOf(flags))),
    retain: (result) => ({ ...result, trace: undefined }),
  });
  const run = await interruption.during(suite.run(), () => suite.interrupt());
  await Promise.all(executors.map((executor) => executor.close()));

  const { passed, failed, skipped: skippedScripts } = tally(run.tests);
  const skipped = skippedScripts + notScripts;
  if (flags.keepGoing) {
    process.stderr.write(
      `${failed} tests failed, ${skipped} tests skipped, ${passed} tests passed\n`,
    );
  }
  if (interruption.exitCode !== undefined) return interruption.exitCode;
  if (failed > 0) return flags.keepGoing ? Exit.someFailed : Exit.failed;
  return skipped > 0 && passed === 0 ? Exit.skipped : Exit.passed;
}

/** Build systems and scripts match on these words. */
function refusalOf(file: string): Refusal | undefined {
  let text: string;
  try {
    const status = statSync(file);
    // The engine says what is wrong with these.
    if (!status.isFile() || status.size > MAXIMUM_FILE_BYTES) return undefined;
    text = decodeSource(file, readFileSync(file)).text;
  } catch (error) {
    return { message: `Cannot stat file "${file}": ${causeOf(error)}` };
  }
  const firstWord = /^[ \t]*([^\s#]\S*)/m.exec(text)?.[1];
  if (firstWord === undefined) return { message: `File "${file}" has no content.` };
  if (TITLE_WORDS.some((word) => word === firstWord)) return undefined;
  return {
    message: `File "${file}" doesn't start with 'vtest' or 'varnishtest'`,
    countsAsSkipped: true,
  };
}
