import { toBytes } from '../../base/bytes.js';
import { keepDebuggerShut } from '../../base/host/debugger.js';
import { type Host, SystemError } from '../../base/host/index.js';
import { CliError } from '../../facts/cli/index.js';
import { StoreError } from '../../services/storage/index.js';
import { StartupError } from './basics/startup-error.js';
import { isBackgroundCopy, startBackgroundCopy } from './startup/background.js';
import { boot, compileOnly } from './startup/boot.js';
import { checkFlags, CommandLine } from './startup/flags.js';
import { Lifetime } from './startup/lifetime.js';
import { referenceFor, usage } from './startup/references.js';

const EXIT_SYSTEM_ERROR = 1;
const EXIT_BAD_CONFIGURATION = 2;

async function main(host: Host, program: string, lifetime: Lifetime): Promise<void> {
  const { processes } = host;
  const reference = referenceFor(program, processes.arguments);
  if (reference !== undefined) {
    processes.writeOutput(reference);
    return lifetime.exit(0);
  }
  const line = new CommandLine(processes.arguments);
  if (line.has('?')) {
    processes.writeOutput(usage(program));
    return lifetime.exit(EXIT_BAD_CONFIGURATION);
  }
  checkFlags(line);
  if (line.has('C')) {
    compileOnly(host, line);
    return lifetime.exit(0);
  }
  if (line.has('d') || line.has('F') || isBackgroundCopy(host)) await boot(host, line, lifetime);
  else startBackgroundCopy(host);
}

/** The program `vtcd`, which may have been started by Varnish's name. */
export function runManager(host: Host, program = 'vtcd'): void {
  const lifetime = new Lifetime(host);
  const fail = (error: unknown): void => {
    const isConfiguration = [StartupError, CliError, StoreError].some(
      (kind) => error instanceof kind,
    );
    const { message, stack } = error as Error;
    const text = isConfiguration || error instanceof SystemError ? message : stack;
    const hint = error instanceof StartupError ? '(-? gives usage)\n' : '';
    const report = `Error: ${text?.trimEnd()}\n${hint}`;
    // What the CLI says is bytes already.
    host.processes.writeError(error instanceof CliError ? report : toBytes(report));
    lifetime.exit(isConfiguration ? EXIT_BAD_CONFIGURATION : EXIT_SYSTEM_ERROR);
  };
  host.processes.onUncaughtError(fail);
  keepDebuggerShut(host.processes);
  main(host, program, lifetime).catch(fail);
}
