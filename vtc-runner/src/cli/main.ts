import { CommanderError } from 'commander';
import { UsageError } from '../base/usage-error.js';

const BAD_USAGE = 2;

/** Runs a command, and exits once its output is out, whatever a script may have left pending. */
export async function runProgram(
  name: string,
  command: () => Promise<number | void>,
): Promise<void> {
  try {
    process.exitCode = (await command()) ?? process.exitCode;
  } catch (error) {
    if (error instanceof UsageError) process.stderr.write(`${name}: ${error.message}\n`);
    else if (!(error instanceof CommanderError)) throw error;
    process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? 0 : BAD_USAGE;
  }
  process.stdout.write('', () => process.exit());
}
