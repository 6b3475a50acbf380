import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import { hasFailed } from '../../../reports/src/outcome.js';
import type { Diagnostic, RunResult, Shard } from '../../../reports/src/results.js';
import { renderSummary } from '../../../reports/src/terminal.js';
import { oneLine } from '../../../reports/src/text.js';
import type { Settings } from '../engine/job.js';
import { findMisnamed, findScripts } from '../suite/discovery.js';
import type { Executor } from '../suite/executor.js';
import { createExecutors } from '../suite/executors.js';
import { knownFailureMark, selectByName } from '../suite/selection.js';
import { durationsFrom, takeShard } from '../suite/shards.js';
import { lastFailures, readReport, rememberFailures } from '../suite/stored.js';
import { Suite, type Plan } from '../suite/suite.js';
import { UsageError } from '../base/usage-error.js';
import { CONFIG_FILE } from '../base/package.js';
import { applyConfig, type Config } from './config.js';
import { Display, inert } from './display.js';
import { Interruption } from './interruption.js';
import { pause } from './pause.js';
import { consoleFor, needsCoverage, prepareReports, writeReports } from './reports.js';
import { addRunFlags, type RunFlags } from './run-flags.js';
import { settingsFrom, verbosityOf } from './settings.js';

/** A real script mostly waits, so more of them fit than there are cores. */
const REAL_SCRIPTS_PER_CORE = 2;

interface Selection {
  readonly files: readonly string[];
  readonly shard?: Shard;
}

export function defineRun(command: Command): void {
  addRunFlags(command.argument('[FILE|DIR...]')).action(async (named: string[]) => {
    const config = applyConfig(command, command.opts<RunFlags>().config);
    const targets = named.length > 0 ? named : config.scripts;
    process.exitCode = await new RunCommand(targets, command.opts(), config).execute();
  });
}

class RunCommand {
  private readonly settings: Settings;
  private readonly stream: NodeJS.WriteStream;
  private readonly timings: RunResult | undefined;
  private readonly reportsTraces: boolean;
  private readonly interruption = new Interruption();
  private misnamed: ReadonlyMap<string, Diagnostic> = new Map();
  private executors: readonly Executor[] = [];

  constructor(
    private readonly targets: readonly string[],
    private readonly flags: RunFlags,
    private readonly config: Config,
  ) {
    const { sim, seed, explore, report = [] } = flags;
    const common = settingsFrom(flags);
    const isSimulated = sim || seed !== undefined || explore !== undefined;
    this.reportsTraces = flags.trace || report.some(({ kind }) => kind === 'html');
    this.settings = {
      ...common,
      keepTrace: common.keepTrace || this.reportsTraces,
      coverage: flags.coverage || flags.minCoverage !== undefined || report.some(needsCoverage),
      simulation: isSimulated ? { seed, explore } : undefined,
    };
    this.stream = consoleFor(report);
    this.timings = earlierReport(flags.timings);
  }

  async execute(): Promise<number> {
    const { flags, stream, interruption } = this;
    const selection = await this.select();
    prepareReports(flags.report ?? []);
    this.executors = await createExecutors({
      scriptCount: flags.watch ? Infinity : selection.files.length * (flags.repeat ?? 1),
      jobs: flags.jobs ?? availableParallelism() * REAL_SCRIPTS_PER_CORE,
      pause: flags.pauseOnFailure ? (report) => pause(report, stream, interruption) : undefined,
    });
    try {
      const failed = flags.watch
        ? await this.watch(selection)
        : hasFailed(await this.run(selection));
      return interruption.exitCode ?? (failed ? 1 : 0);
    } finally {
      await Promise.all(this.executors.map((executor) => executor.close()));
    }
  }

  private async select(): Promise<Selection> {
    const { targets, flags } = this;
    if (targets.length === 0 && !flags.lastFailed) {
      throw new UsageError(
        `Name a script or a folder, or list "scripts" in ${CONFIG_FILE}. See "vtc run --help".`,
      );
    }
    const found = targets.length > 0 ? await this.find() : lastFailures();
    let files = selectByName(found, flags.match ?? [], flags.exclude ?? []);
    if (files.length === 0 && found.length > 0)
      throw new UsageError('No script is left by --match and --exclude');
    if (flags.lastFailed) {
      const failed = new Set(lastFailures().map((file) => resolve(file)));
      files = files.filter((file) => failed.has(resolve(file)));
      if (files.length === 0)
        throw new UsageError('--last-failed: no script failed when it last ran');
    }
    return flags.shard ? takeShard(files, flags.shard, durationsFrom(this.timings)) : { files };
  }

  private async find(): Promise<string[]> {
    const scripts = await findScripts(this.targets);
    const misnamed = await findMisnamed(this.targets, scripts);
    if (!this.settings.lenient) this.misnamed = misnamed;
    else
      for (const { message } of misnamed.values())
        process.stderr.write(inert(`vtc: ${oneLine(message)}\n`));
    return [...this.misnamed.keys(), ...scripts];
  }

  private plan(scripts: readonly string[]): Plan {
    const { flags, timings } = this;
    const files = Array.from({ length: flags.repeat ?? 1 }, () => scripts).flat();
    return {
      files,
      durationOf: timings && durationsFrom(timings),
      settings: this.settings,
      bail: flags.bail ?? false,
      retries: flags.retries,
      minimumCoveragePercent: flags.minCoverage,
      misnamed: this.misnamed,
      failOnSkip: flags.failOnSkip,
      knownFailure: (file) =>
        this.config.knownFailures.get(resolve(file)) ?? knownFailureMark(file),
    };
  }

  private async run({ files, shard }: Selection): Promise<RunResult> {
    const { flags, stream } = this;
    const plan = this.plan(files);
    const display = new Display(stream, verbosityOf(flags), plan.files.length);
    const suite = new Suite(plan, this.executors, {
      started: (file) => display.started(file),
      finished: (result) => display.finished(result),
      retain: (result) =>
        result.failure || this.reportsTraces ? result : { ...result, trace: undefined },
    });
    if (!flags.pauseOnFailure) display.showProgress();
    const run = {
      ...(await this.interruption.during(suite.run(), () => suite.interrupt())),
      shard,
    };
    display.hideProgress();
    rememberFailures(run);
    await writeReports(flags.report ?? [], run).finally(() =>
      stream.write(inert(renderSummary(run, display.palette))),
    );
    return run;
  }

  /** Ends only by a signal. */
  private async watch(first: Selection): Promise<boolean> {
    const { Watcher } = await import('../suite/watcher.js');
    const watcher = new Watcher(this.targets, this.settings);
    for (let { files } = first; this.interruption.exitCode === undefined;) {
      if (files.length > 0) {
        await watcher.follow(files);
        await this.run({ files });
        this.stream.write('Watching for changes. Ctrl-C ends it.\n');
      }
      const isConcerned = await this.interruption.during(
        watcher.nextChange(),
        () => void watcher.close(),
      );
      files = (await this.reselect()).filter(isConcerned);
    }
    return false;
  }

  /** A script may be missing for a moment, while an editor or a checkout replaces it. */
  private async reselect(): Promise<readonly string[]> {
    try {
      return (await this.select()).files;
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      this.stream.write(`${error.message}\n`);
      return [];
    }
  }
}

/** The first run of a pipeline has none yet. */
function earlierReport(file: string | undefined): RunResult | undefined {
  if (file === undefined) return undefined;
  if (existsSync(file)) return readReport(file);
  process.stderr.write(`vtc: there is no ${file}, so this run goes without timings\n`);
  return undefined;
}
