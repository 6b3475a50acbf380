import type { Host } from '../../../daemon/src/index.js';
import type { TestResult } from '../../../reports/src/results.js';
import type { Settings } from '../engine/job.js';
import { ScriptRun } from '../run/script-run.js';
import { redactorFor, redactResult } from '../suite/secrets/result.js';
import type { Check } from './check.js';
import type { Description } from '../entities/target/description.js';
import { Instance } from '../entities/target/instance.js';
import type { LendingSettings } from '../entities/target/target.js';
import { lack } from '../entities/target/words.js';

export interface TrialOptions {
  readonly settings: Settings;
  /** How many copies of the target to run. */
  readonly jobs: number;
  readonly patienceSeconds: number;
  readonly startSeconds: number;
  readonly onResult: (result: TestResult) => void;
}

/** All checks on one target. Each copy of it serves one check after another. */
export class Trial {
  private readonly waiting: Check[];
  private readonly instances = new Set<Instance>();
  private readonly runs = new Set<ScriptRun>();
  private isStopped = false;

  constructor(
    private readonly host: Host,
    private readonly target: Description,
    checks: readonly Check[],
    private readonly options: TrialOptions,
  ) {
    // Each that drains costs a new start, so none is wasted on the others. Those that do not apply
    // come last, so that a target that does not start gets no verdict at all.
    const turn = (check: Check): number => (lack(target, check.needs) ? 2 : Number(drains(check)));
    this.waiting = checks.toSorted((one, other) => turn(one) - turn(other));
  }

  /** Rejects with one `UsageError` if the target does not start, or stops working. */
  async run(): Promise<void> {
    const { target, options } = this;
    const hasFixedAddress = target.origin !== undefined || Object.keys(target.listen).length > 0;
    try {
      await Promise.all(
        Array.from({ length: hasFixedAddress ? 1 : options.jobs }, () => this.work()),
      );
    } catch (error) {
      if (!this.isStopped) throw error;
    } finally {
      this.stop();
    }
  }

  stop(): void {
    this.isStopped = true;
    for (const run of this.runs) run.abort('interrupted', 'The run was ended');
    for (const instance of this.instances) instance.stop();
  }

  private async work(): Promise<void> {
    let instance: Instance | undefined;
    for (let check; !this.isStopped && (check = this.waiting.shift());) {
      const skipReason = lack(this.target, check.needs);
      if (skipReason) {
        this.report(check, {
          file: check.file,
          status: 'skipped',
          durationMs: 0,
          mode: 'real',
          skipReason,
        });
        continue;
      }
      if (!instance || instance.isSpent) instance = await this.start();
      const result = await this.runCheck(check, instance);
      // A target that has died closes every connection, which would pass many checks.
      if (instance.isSpent) instance.stop();
      else await instance.requireWorking(this.options.startSeconds, `after ${check.check}`);
      this.report(check, result);
    }
  }

  private async start(): Promise<Instance> {
    const instance = new Instance(this.target, this.host, this.options.settings);
    this.instances.add(instance);
    await instance.requireWorking(this.options.startSeconds, 'at its start');
    return instance;
  }

  private async runCheck({ file }: Check, instance: Instance): Promise<TestResult> {
    const { settings, patienceSeconds } = this.options;
    const lending: LendingSettings = { ...settings, loan: { instance, patienceSeconds } };
    const run = new ScriptRun({ file, settings: lending }, this.host);
    this.runs.add(run);
    const result = await run.run().finally(() => this.runs.delete(run));
    return settings.keepSecrets ? result : redactResult(result, redactorFor(result, settings));
  }

  private report(
    { check, title, document, section, level, file }: Check,
    result: TestResult,
  ): void {
    if (this.isStopped) return;
    const target = this.target.name;
    this.options.onResult({
      ...result,
      file: `${target}: ${check}`,
      title: `${title} (${document} ${section}, ${level})`,
      cell: { target, check, title, document, section, level, script: file },
    });
  }
}

function drains({ needs }: Check): boolean {
  return needs.includes('drain');
}
