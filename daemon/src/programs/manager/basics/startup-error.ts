import { SystemError } from '../../../base/host/index.js';

/** A flag or file that the daemon cannot start with. Trying again unchanged is useless. */
export class StartupError extends Error {}

/** Runs a call to the system, and words its failure for the operator. */
export function attempt<Result>(action: () => Result, describe: (cause: string) => string): Result {
  try {
    return action();
  } catch (error) {
    throw error instanceof SystemError ? new StartupError(describe(error.message)) : error;
  }
}
