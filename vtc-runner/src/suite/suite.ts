import { availableParallelism } from 'node:os';
import { EXCUSE } from '../../../reports/src/excuse.js';
import { outcomeOf } from '../../../reports/src/outcome.js';
import {
  REPORT_VERSION,
  type Diagnostic,
  type FileCoverage,
  type RunResult,
  type TestResult,
} from '../../../reports/src/results.js';
import type { Job, Settings } from '../engine/job.js';
import { CoverageSum } from './coverage.js';
import type { Executor } from './executor.js';
import { delaysInMs, startingOrder } from './order.js';
import { forReports } from './secrets/index.js';
import { redactCoverage } from './secrets/result.js';
import { textOf } from './selection.js';

export interface Plan {
  /** A file that is to run several times is here several times. */
  readonly files: readonly string[];
  /** How long each took in an earlier run. */
  readonly durationOf?: (file: string) => number;
  readonly settings: Settings;
  readonly bail: boolean;
  readonly retries?: number;
  readonly failOnSkip?: boolean;
  /** Those of `files` that are not run, and fail for their names. */
  readonly misnamed?: ReadonlyMap<string, Diagnostic>;
  readonly minimumCoveragePercent?: number;
  /** The link of a script that is expected to fail. */
  readonly knownFailure?: (file: string) => string | undefined;
}

export interface Observer {
  started?(file: string): void;
  finished(result: TestResult): void;
  /** What of a result the run keeps for its reports. By default, all of it. */
  retain?(result: TestResult): TestResult;
}

/** Spreads scripts over executors. The results keep the plan's order. */
export class Suite {
  private readonly results: (TestResult | undefined)[];
  private readonly queue: number[];
  /** One for each executor that is in use. */
  private readonly lanes: Promise<void>[] = [];
  private readonly coverage = new CoverageSum();
  private isInterrupted = false;

  constructor(
    private readonly plan: Plan,
    private readonly executors: readonly Executor[],
    private readonly observer: Observer,
  ) {
    this.results = plan.files.map(() => undefined);
    this.queue = startingOrder(expectedDurations(plan, executors.length)).reverse();
  }

  async run(): Promise<RunResult> {
    const startedAtMs = performance.now();
    // Simulated scripts never wait, so more workers than cores would only repeat V8's warming up.
    const count = this.plan.settings.simulation ? availableParallelism() : Infinity;
    while (this.lanes.length < Math.min(count, this.executors.length)) this.addLane();
    for (const lane of this.lanes) await lane;
    const notRun = this.plan.files.filter((_, index) => this.results[index] === undefined);
    return {
      version: REPORT_VERSION,
      tests: this.results.filter((result) => result !== undefined),
      durationMs: Math.round(performance.now() - startedAtMs),
      interrupted: this.isInterrupted || undefined,
      lenient: this.plan.settings.lenient || undefined,
      notRun: notRun.length > 0 ? notRun : undefined,
      coverage: this.plan.settings.coverage
        ? { files: this.coveredFiles, minimumPercent: this.plan.minimumCoveragePercent }
        : undefined,
    };
  }

  interrupt(): void {
    this.isInterrupted = true;
    this.queue.length = 0;
    for (const executor of this.executors) executor.interrupt();
  }

  private get coveredFiles(): readonly FileCoverage[] {
    const { files } = this.coverage;
    return this.plan.settings.keepSecrets ? files : files.map(redactCoverage);
  }

  private addLane(): void {
    const executor = this.executors.at(this.lanes.length);
    if (executor) this.lanes.push(this.work(executor));
  }

  private async work(executor: Executor): Promise<void> {
    const { plan, observer, queue } = this;
    for (let index = queue.pop(); index !== undefined; index = queue.pop()) {
      const job = { file: plan.files[index], settings: plan.settings };
      observer.started?.(job.file);
      const { coverage, ...result } = await this.judge(job, executor);
      this.coverage.add(coverage);
      this.results[index] = observer.retain?.(result) ?? result;
      observer.finished(result);
      if (plan.bail && outcomeOf(result) === 'failed') queue.length = 0;
      if (result.mode === 'real') this.addLane();
    }
  }

  private async judge(job: Job, executor: Executor): Promise<TestResult> {
    const complaint = this.plan.misnamed?.get(job.file);
    if (complaint) return misnamedResult(job, complaint);
    const link = this.plan.knownFailure?.(job.file);
    let result = await executor.run(job);
    if (link !== undefined) result = asKnownFailure(result, link);
    else if (result.status === 'failed') result = await this.retry(job, executor, result);
    if (result.status === 'skipped' && this.plan.failOnSkip) {
      const { skippedAt, skipReason } = result;
      const where = skippedAt ? ` at ${skippedAt.file}:${skippedAt.line}` : '';
      const message = `The script was skipped${where}, because ${skipReason}`;
      result = { ...result, status: 'failed', failure: { kind: 'harness', message } };
    }
    return forReports(job, result);
  }

  private async retry(job: Job, executor: Executor, first: TestResult): Promise<TestResult> {
    for (
      let failures = 1;
      failures <= (this.plan.retries ?? 0) && !this.isInterrupted;
      failures++
    ) {
      const { status } = await executor.run(job);
      if (status === 'passed') return { ...first, status, flakyAttempts: failures };
    }
    return first;
  }
}

/** Equal durations leave the scripts in their order, which users of `-j1` and `--bail` count on. */
function expectedDurations({ files, durationOf, bail, settings }: Plan, lanes: number): number[] {
  if (lanes === 1 || bail) return files.map(() => 0);
  if (durationOf) return files.map(durationOf);
  if (settings.simulation) return files.map(() => 0);
  const guesses = new Map([...new Set(files)].map((file) => [file, delaysInMs(textOf(file))]));
  return files.map((file) => guesses.get(file) ?? 0);
}

/** It has no line to run it again, since a file that is named by itself does run. */
function misnamedResult(job: Job, complaint: Diagnostic): TestResult {
  const hint = `${complaint.hint} ${EXCUSE}`;
  const result: TestResult = {
    file: job.file,
    status: 'failed',
    durationMs: 0,
    mode: 'real',
    failure: { ...complaint, kind: 'script', hint },
  };
  return { ...forReports(job, result), replay: undefined };
}

function asKnownFailure(result: TestResult, link: string): TestResult {
  if (result.status === 'passed') {
    const message = `The script passes, but is marked as a known failure: ${link}`;
    return {
      ...result,
      status: 'failed',
      failure: { kind: 'expectation', message, hint: 'Remove the mark.' },
    };
  }
  // The mark excuses what the script finds, and not a script or a run that is broken.
  const kind = result.failure?.kind;
  const isExcused = kind === 'expectation' || kind === 'timeout' || kind === 'deadlock';
  return isExcused ? { ...result, knownFailure: link } : result;
}
