// `vtc conform`, once its flags are read.
import { writeFileSync } from 'node:fs';
import { createNodeHost } from '../../../daemon/src/index.js';
import { renderMatrix, renderMarkdownMatrix } from '../../../reports/src/matrix.js';
import { hasFailed, remarks, tally, totalsLine } from '../../../reports/src/outcome.js';
import {
  LEVELS,
  REPORT_VERSION,
  type Level,
  type TargetInfo,
  type RunResult,
  type TestResult,
} from '../../../reports/src/results.js';
import { oneLine } from '../../../reports/src/text.js';
import { renderTest } from '../../../reports/src/terminal.js';
import { inert, paletteFor } from './display.js';
import { Interruption } from './interruption.js';
import { consoleFor, prepareReports, writeReports, type ReportTarget } from './reports.js';
import { settingsFrom } from './settings.js';
import { findScripts } from '../suite/discovery.js';
import { packagePath } from '../base/package.js';
import { Redactor, settingsOf } from '../suite/secrets/redactor.js';
import { UsageError } from '../base/usage-error.js';
import { Baseline } from '../conform/baseline.js';
import { inReadingOrder, readCheck, type Check } from '../conform/check.js';
import {
  describeRunning,
  loadDescription,
  type Description,
} from '../entities/target/description.js';
import { DEFAULT_START_SECONDS } from '../entities/target/instance.js';
import { versionOf } from '../entities/target/program.js';
import { DEFAULT_PATIENCE_SECONDS } from '../entities/target/target.js';
import { Trial } from '../conform/trial.js';

const DEFAULT_JOBS = 2;
const BAD_TARGET = 2;

export interface ConformFlags {
  readonly target?: readonly string[];
  readonly running?: string;
  readonly origin?: string;
  readonly match?: readonly RegExp[];
  readonly exclude?: readonly RegExp[];
  readonly list?: boolean;
  readonly define?: readonly string[];
  readonly jobs?: number;
  readonly patience?: number;
  readonly startTimeout?: number;
  readonly failOn: Level;
  readonly baseline?: string;
  readonly updateBaseline?: boolean;
  readonly report?: readonly ReportTarget[];
  readonly matrix?: string;
  readonly keepSecrets?: boolean;
  readonly quiet?: boolean;
  readonly verbose?: boolean;
}

export class ConformCommand {
  private readonly host = createNodeHost();
  private readonly interruption = new Interruption();
  private readonly stream: NodeJS.WriteStream;
  private readonly baseline: Baseline | undefined;
  private readonly results: TestResult[] = [];
  private readonly troubles: string[] = [];

  constructor(private readonly flags: ConformFlags) {
    this.stream = consoleFor(flags.report ?? []);
    if (flags.updateBaseline && !flags.baseline)
      throw new UsageError('--update-baseline needs --baseline FILE');
    if (flags.baseline) this.baseline = new Baseline(flags.baseline, !!flags.updateBaseline);
  }

  async execute(named: readonly string[]): Promise<number> {
    const { flags, interruption } = this;
    const checks = await this.select(named);
    if (flags.list) return this.list(checks);
    const descriptions = this.descriptions();
    prepareReports([
      ...(flags.report ?? []),
      ...(flags.matrix ? [{ kind: 'matrix', file: flags.matrix }] : []),
    ]);
    const startedAtMs = performance.now();
    const targets: TargetInfo[] = [];
    for (const description of descriptions) {
      if (interruption.exitCode !== undefined) break;
      const [version, error] = await Promise.all([
        versionOf(description),
        this.attempt(description, checks),
      ]);
      targets.push({ name: description.name, version, error });
    }
    const run = this.summarize(checks, targets, performance.now() - startedAtMs);
    await this.publish(run);
    return (
      interruption.exitCode ?? (this.troubles.length > 0 ? BAD_TARGET : Number(hasFailed(run)))
    );
  }

  private async select(named: readonly string[]): Promise<Check[]> {
    const { match = [], exclude = [] } = this.flags;
    const suite = packagePath('conform/checks');
    const files = await findScripts(named.length > 0 ? named : [suite]);
    const checks = files
      .map((file) => readCheck(this.host.files, file, suite))
      .filter(({ check, document, section, level, title }) => {
        const matches = (pattern: RegExp): boolean =>
          [check, `${document} ${section}`, level, title].some((text) => pattern.test(text));
        return (match.length === 0 || match.some(matches)) && !exclude.some(matches);
      });
    if (checks.length === 0) throw new UsageError('No check is left by --match and --exclude');
    return inReadingOrder(checks);
  }

  private list(checks: readonly Check[]): number {
    for (const { check, document, section, level, title } of checks) {
      process.stdout.write(`${[check, document, section, level, title].map(oneLine).join('\t')}\n`);
    }
    return 0;
  }

  private descriptions(): Description[] {
    const { target = [], running, origin } = this.flags;
    if (!running !== !origin) throw new UsageError('--running and --origin go together');
    const names = target.length > 0 || running ? target : ['vtcd'];
    const all = names.map((name) => loadDescription(name, process.cwd()));
    if (running && origin) all.push(describeRunning(running, origin));
    const twin = all.find(({ name }, index) => all.findIndex((each) => each.name === name) < index);
    if (twin) throw new UsageError(`Two targets are named ${twin.name}`);
    return all;
  }

  /** Says why the target could not be checked to the end, if it could not. */
  private async attempt(
    description: Description,
    checks: readonly Check[],
  ): Promise<string | undefined> {
    const { flags } = this;
    const settings = settingsFrom({ define: flags.define, keepSecrets: flags.keepSecrets });
    const trial = new Trial(this.host, description, checks, {
      settings: { ...settings, keepTrace: true },
      jobs: flags.jobs ?? DEFAULT_JOBS,
      patienceSeconds: flags.patience ?? DEFAULT_PATIENCE_SECONDS,
      startSeconds: flags.startTimeout ?? DEFAULT_START_SECONDS,
      onResult: (result) => this.take(result),
    });
    try {
      await this.interruption.during(trial.run(), () => trial.stop());
      return undefined;
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      // It quotes the target's output.
      const { message } = error;
      const evidence = {
        texts: [message],
        settings: settingsOf(settings),
        environment: process.env,
      };
      const shown = settings.keepSecrets ? message : new Redactor(evidence).text(message);
      this.troubles.push(shown);
      return shown;
    }
  }

  private take(raw: TestResult): void {
    const { flags, stream } = this;
    const isBroken = raw.failure?.kind === 'script' || raw.failure?.kind === 'harness';
    if (flags.updateBaseline && !isBroken) this.baseline?.record(raw);
    const result = { ...raw, knownFailure: isBroken ? undefined : this.excuse(raw) };
    this.results.push(result);
    if (flags.quiet) return;
    stream.write(
      inert(renderTest(result, flags.verbose ? 'verbose' : 'quiet', paletteFor(stream))),
    );
  }

  /** Why a failure does not fail the run. */
  private excuse(result: TestResult): string | undefined {
    if (result.status !== 'failed') return undefined;
    const { level } = result.cell!;
    if (this.baseline?.has(result)) return `listed in ${this.baseline.file}`;
    return LEVELS.indexOf(level) > LEVELS.indexOf(this.flags.failOn)
      ? `only a ${level}`
      : undefined;
  }

  private summarize(
    checks: readonly Check[],
    targets: TargetInfo[],
    durationMs: number,
  ): RunResult {
    const order = new Map(checks.map(({ check }, index) => [check, index]));
    const tests = targets.flatMap(({ name, error }): TestResult[] => {
      const own = this.results.filter(({ cell }) => cell!.target === name);
      own.sort((one, other) => order.get(one.cell!.check)! - order.get(other.cell!.check)!);
      if (error === undefined) return own;
      const [message, ...details] = error.split('\n');
      const failure = { kind: 'harness', message, details } as const;
      return [...own, { file: name, status: 'failed', durationMs: 0, mode: 'real', failure }];
    });
    const interrupted = this.interruption.exitCode !== undefined || undefined;
    return {
      version: REPORT_VERSION,
      durationMs: Math.round(durationMs),
      interrupted,
      targets,
      tests,
    };
  }

  private async publish(run: RunResult): Promise<void> {
    const { flags, stream, baseline } = this;
    await writeReports(flags.report ?? [], run);
    if (flags.matrix) writeFileSync(flags.matrix, renderMarkdownMatrix(run));
    if (flags.updateBaseline && !run.interrupted) baseline?.save();
    stream.write(inert(renderMatrix(run, flags.verbose ? 'all' : 'unmet', paletteFor(stream))));
    for (const test of this.results.filter(
      (each) => each.status === 'passed' && baseline?.has(each),
    )) {
      stream.write(`${oneLine(test.file)} passes now. --update-baseline takes it off the list.\n`);
    }
    for (const trouble of this.troubles) process.stderr.write(inert(`vtc: ${trouble}\n`));
    const said = remarks(run).join(', ');
    stream.write(`${said && `${said}\n`}${totalsLine(tally(run.tests))}\n`);
  }
}
