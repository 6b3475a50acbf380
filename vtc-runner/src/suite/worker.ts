// The other end of `WorkerExecutor`.
import { setFlagsFromString } from 'node:v8';
import type { Job } from '../engine/job.js';
import { LocalExecutor } from './local-executor.js';

export type WorkerRequest = { readonly job: Job } | 'interrupt';

/**
 * A simulated suite runs a great deal of code a few hundred times each. At its default, V8 spends
 * over a quarter of the processor on optimising code that is not run often enough to repay it.
 * Only workers set this: V8 refuses a code cache that was written after a flag had changed.
 */
const OPTIMISE_ONLY_HOT_CODE = '--interrupt-budget=2000000';

export function serveAsWorker(): void {
  const executor = new LocalExecutor();
  let current: Promise<unknown> = Promise.resolve();
  process.on('message', (request: WorkerRequest) => {
    if (request === 'interrupt') return executor.interrupt();
    if (request.job.settings.simulation) setFlagsFromString(OPTIMISE_ONLY_HOT_CODE);
    current = executor
      .run(request.job)
      .then((result) => process.connected && process.send!(result));
  });
  const cleanUpAndExit = (): void => {
    executor.interrupt();
    void current.finally(() => process.exit());
  };
  // Also when the runner was killed.
  process.on('disconnect', cleanUpAndExit).on('SIGTERM', cleanUpAndExit);
}
