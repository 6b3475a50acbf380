import { fork, type ChildProcess } from 'node:child_process';
import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { TestResult } from '../../../reports/src/results.js';
import { MAXIMUM_SHRINKING_RUNS, type Job } from '../engine/job.js';
import { INTERRUPTED, lostResult, type Executor } from './executor.js';
import { packagePath, WORKER_ARGUMENT } from '../base/package.js';
import type { WorkerRequest } from './worker.js';

/** After a script should have ended, its worker gets this long to clean up before it is killed. */
const GRACE_SECONDS = 15;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Runs scripts in a process that stays warm between them, and is replaced if one brings it down. */
export class WorkerExecutor implements Executor {
  private worker: ChildProcess | undefined;
  private killTimer: NodeJS.Timeout | undefined;
  private killedBecause: 'timeout' | 'interrupted' | undefined;

  run(job: Job): Promise<TestResult> {
    const worker = (this.worker ??= this.startWorker());
    const startedAtMs = performance.now();
    const { timeoutSeconds, simulation } = job.settings;
    const runs = simulation?.explore ? simulation.explore + MAXIMUM_SHRINKING_RUNS : 1;
    this.killAfter(timeoutSeconds * runs + GRACE_SECONDS, 'timeout');
    return new Promise((resolve) => {
      const finish = (result: TestResult): void => {
        clearTimeout(this.killTimer);
        worker.off('message', finish).off('close', lose);
        resolve(result);
      };
      const lose = (): void => {
        if (job.settings.keepFolder === 'never') removeFolders(job.settings.temporaryRoot, worker);
        finish(
          lostResult(job, this.killedBecause ?? 'harness', this.causeOfLoss(worker), startedAtMs),
        );
      };
      worker.on('message', finish).on('close', lose);
      this.send({ job });
    });
  }

  interrupt(): void {
    this.send('interrupt');
    this.killAfter(GRACE_SECONDS, 'interrupted');
  }

  async close(): Promise<void> {
    const { worker } = this;
    clearTimeout(this.killTimer);
    if (!worker?.connected) return;
    await new Promise((exited) => worker.once('exit', exited).disconnect());
  }

  private startWorker(): ChildProcess {
    this.killedBecause = undefined;
    const worker = fork(packagePath('bin/vtc.cjs'), [WORKER_ARGUMENT], {
      // Ctrl-C is for the runner alone, which then ends each script in order.
      detached: true,
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
      serialization: 'advanced',
      env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined },
    });
    // A failed start or send is followed by "close", which reports it.
    return worker.on('error', () => {}).once('close', () => (this.worker = undefined));
  }

  private send(request: WorkerRequest): void {
    if (this.worker?.connected) this.worker.send(request);
  }

  private killAfter(seconds: number, reason: 'timeout' | 'interrupted'): void {
    clearTimeout(this.killTimer);
    const kill = (): void => {
      this.killedBecause = reason;
      this.worker?.kill('SIGKILL');
    };
    this.killTimer = setTimeout(kill, Math.min(seconds * 1000, LONGEST_TIMER_MS));
  }

  private causeOfLoss({ signalCode, exitCode }: ChildProcess): string {
    if (this.killedBecause === 'interrupted') return INTERRUPTED;
    if (this.killedBecause === 'timeout')
      return 'The script kept its runner busy past its time limit';
    return `The process that ran the script ended with ${signalCode ?? `exit code ${exitCode}`}`;
  }
}

function removeFolders(root: string, worker: ChildProcess): void {
  try {
    for (const name of readdirSync(root).filter((each) => each.startsWith(`vtc.${worker.pid}.`))) {
      rmSync(join(root, name), { recursive: true, force: true });
    }
  } catch {
    // The worker's watchdog is removing the same folder.
  }
}
