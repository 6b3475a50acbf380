import { authorOfUncaught, createNodeHost } from '../../../daemon/src/index.js';
import type { TestResult } from '../../../reports/src/results.js';
import type { Job } from '../engine/job.js';
import type { Machine } from '../engine/machine.js';
import { needsOf } from '../run/needs.js';
import { ScriptRun } from '../run/script-run.js';
import { Places } from '../language/places.js';
import { INTERRUPTED, lostResult, type Executor } from './executor.js';
import { ProcessGuard } from './process-guard.js';

interface Running {
  interrupt(): void;
  crash(error: unknown): void;
}

/** Runs scripts in this process, which must have no other executor of this kind. */
export class LocalExecutor implements Executor {
  private readonly host = createNodeHost();
  private readonly guard = new ProcessGuard();
  private running: Running | undefined;

  constructor(private readonly pause?: Machine['pause']) {
    // Entities work in callbacks too, and what those throw is the script's failure, not the run's.
    process.on('uncaughtException', this.crash);
  }

  async run(job: Job): Promise<TestResult> {
    const { realWorld, simulation, simulationAt } = needsOf(job, this.host.files);
    if (realWorld && simulation) {
      const skipReason = `${simulation}, which needs simulation, but ${realWorld}`;
      const skippedAt = simulationAt && new Places().fileAndLine(simulationAt);
      return {
        file: job.file,
        status: 'skipped',
        durationMs: 0,
        mode: 'real',
        skipReason,
        skippedAt,
      };
    }
    if (!job.settings.simulation && !simulation) return this.runForReal(job);
    if (realWorld) return { ...(await this.runForReal(job)), realBecause: realWorld };
    return this.simulate({
      ...job,
      settings: { ...job.settings, simulation: job.settings.simulation ?? {} },
    });
  }

  interrupt(): void {
    this.running?.interrupt();
  }

  async close(): Promise<void> {
    process.off('uncaughtException', this.crash);
  }

  private readonly crash = (error: unknown): void => {
    // A simulated worker's modules run their timers in this process.
    const module = authorOfUncaught(this.host, error);
    if (module) module.logStray(error);
    else this.running?.crash(error);
  };

  private runForReal(job: Job): Promise<TestResult> {
    const { guard } = this;
    const run = new ScriptRun(job, this.host, {
      machine: {
        marks: guard.beginScript(),
        guardProcess: (processId) => guard.guardProcess(processId),
        guardFolder: (path) => guard.guardFolder(path),
        sweep: () => guard.sweep(),
        pause: this.pause,
      },
    });
    this.running = {
      interrupt: () => run.abort('interrupted', INTERRUPTED),
      crash: (error) => run.crash(error),
    };
    return run.run();
  }

  private simulate(job: Job): Promise<TestResult> {
    const startedAtMs = performance.now();
    return new Promise((resolve) => {
      const crash = (error: unknown): void => {
        const message = `The simulation failed: ${error instanceof Error ? error.stack : String(error)}`;
        resolve(lostResult(job, 'harness', message, startedAtMs));
      };
      const interrupt = (): void =>
        resolve(lostResult(job, 'interrupted', INTERRUPTED, startedAtMs));
      this.running = { interrupt, crash };
      import('../run/simulate.js')
        .then(({ simulateScript }) => simulateScript(job, this.host))
        .then(resolve, crash);
    });
  }
}
