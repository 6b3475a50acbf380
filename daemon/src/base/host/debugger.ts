import type { Processes } from './processes.js';

/** Without a handler, Node.js answers SIGUSR1 by opening a debugger that any local user can drive. */
export function keepDebuggerShut(processes: Processes): void {
  processes.onSignal('SIGUSR1', () => {});
}
