import type { Machine } from '../engine/machine.js';
import type { Executor } from './executor.js';
import { WorkerExecutor } from './worker-executor.js';

export interface Demand {
  readonly scriptCount: number;
  readonly jobs: number;
  readonly pause?: Machine['pause'];
}

/**
 * A lone script runs in this process, which spares it the start of another. Several run in workers,
 * even one at a time, so that none can take the others or the report down with it.
 */
export async function createExecutors({ scriptCount, jobs, pause }: Demand): Promise<Executor[]> {
  if (scriptCount > 1 && !pause) {
    return Array.from({ length: Math.min(jobs, scriptCount) }, () => new WorkerExecutor());
  }
  const { LocalExecutor } = await import('./local-executor.js');
  return [new LocalExecutor(pause)];
}
