import { createHash } from 'node:crypto';
import { delimiter, join, resolve } from 'node:path';
import { type Host, type Timer, toBytes, toReadable } from '../../../daemon/src/index.js';
import type { FailureKind, TestResult } from '../../../reports/src/results.js';
import { LANGUAGE } from '../entities/index.js';
import { readableMessage, ScriptFailure, type FailureFacts } from '../language/errors.js';
import { loadSource, wholeFile } from '../language/load.js';
import { BUILT_IN_MACROS, PATH_MACROS } from '../engine/built-in-macros.js';
import { Cancelled, type Entity } from '../engine/context.js';
import { toDiagnostic, toFailure } from '../engine/describe.js';
import type { Job } from '../engine/job.js';
import type { Machine } from '../engine/machine.js';
import { RunningScript } from '../engine/running-script.js';
import { requireTitle } from '../engine/title.js';
import { Outstanding } from '../engine/outstanding.js';

/** Whoever may still be using another entity finishes before it. Kinds not named come first. */
const FINISHING_ORDER = [
  'barrier',
  'client',
  'haproxy',
  'logexpect',
  'process',
  'server',
  'syslog',
  'tunnel',
  'varnish',
];

const PROXY_KINDS = ['varnish', 'haproxy'];

/** For each step of the clean-up, after which it goes on without that step. */
const CLEAN_UP_SECONDS = 5;

/** A jailed worker must be able to enter the folder. */
const FOLDER_MODE = 0o755;

class Abort extends ScriptFailure {
  constructor(
    readonly kind: FailureKind,
    message: string,
    facts?: FailureFacts,
  ) {
    super(message, facts);
  }
}

export interface RunOptions {
  readonly machine?: Machine;
  /** Awaited once all else has finished without a failure. It may throw one. */
  readonly beforeDaemonsFinish?: () => Promise<void>;
}

/** One script, from its file to its result, leaving nothing behind. */
export class ScriptRun {
  private readonly script: RunningScript;
  private readonly id: string;
  private summaries: string[] = [];

  constructor(
    private readonly job: Job,
    private readonly host: Host,
    private readonly options: RunOptions = {},
  ) {
    const { machine } = options;
    const suffix = Math.floor(host.random.fraction() * 2 ** 32).toString(16);
    this.id = `vtc.${host.processes.id}.${suffix.padStart(8, '0')}`;
    const { settings } = job;
    const folder = join(settings.temporaryRoot, this.id);
    this.script = new RunningScript({ host, settings, machine, folder, language: LANGUAGE });
  }

  /** Never rejects. */
  async run(): Promise<TestResult> {
    const { script } = this;
    const { timeoutSeconds } = script.settings;
    const deadline = this.host.clock.timer(() =>
      this.abort('timeout', `The script did not end within ${timeoutSeconds} s`),
    );
    deadline.set(timeoutSeconds);
    await Promise.race([script.top.start(() => this.perform()).done, script.over]);
    deadline.cancel();
    script.conclude();
    if (script.mishap) await this.gatherEvidence();
    await this.cleanUp();
    return this.result();
  }

  /** Fails the script from outside, with a report of who was waiting for what. */
  abort(kind: FailureKind, message: string, facts?: FailureFacts): void {
    const isStuck = kind === 'timeout' || kind === 'deadlock';
    const awaited = isStuck ? this.awaitedClient() : undefined;
    this.script.fail(new Abort(kind, message, { ...facts, ...awaited }));
  }

  /** For an exception that no verb caught. */
  crash(error: unknown): void {
    this.script.fail(error);
  }

  private awaitedClient(): FailureFacts | undefined {
    const { isPastLastLine, isEnding, actors } = this.script;
    const client = actors.find(({ kind, isBusy }) => kind === 'client' && isBusy);
    if (!isPastLastLine || isEnding || !client) return undefined;
    const hint = `The end of a script waits for every client that was started. Let ${client.name} finish.`;
    return { at: client.span, hint, isExcusable: true };
  }

  private async perform(): Promise<void> {
    const { script } = this;
    const path = resolve(script.settings.workingFolder, this.job.file);
    const file = wholeFile(loadSource(this.host.files, path, this.job.file));
    requireTitle(file, script.parser.commands(file));
    this.prepare(path);
    await script.top.run(file, LANGUAGE.topLevel, { script, actor: script.top });
    script.isPastLastLine = true;
    script.top.span = undefined;
    const outstanding = new Outstanding(script, this.job.file);
    if (!script.settings.lenient) {
      await Promise.all(script.allEntities.map((each) => each.complete?.(script.top, outstanding)));
      await outstanding.giveTime();
    }
    outstanding.noteWhoIsBusy();
    script.beginEnding();
    await this.finish(({ kind }) => kind !== 'varnish');
    if (!script.isOver) outstanding.report();
    if (!script.isOver) await this.options.beforeDaemonsFinish?.();
    await this.finish(({ kind }) => kind === 'varnish');
    if (script.isOver) return;
    const [warning] = script.warnings;
    if (warning && script.settings.strict) this.abort('expectation', warning.message, warning);
  }

  private async finish(isChosen: (entity: Entity) => boolean): Promise<void> {
    for (const entity of this.entitiesInOrder().filter(isChosen)) {
      if (!this.script.isOver) await entity.finish?.(this.script.top);
    }
  }

  private prepare(scriptPath: string): void {
    const { host, id, script } = this;
    const { folder, settings, macros } = script;
    host.files.makeFolder(folder, FOLDER_MODE);
    host.files.changeMode(folder, FOLDER_MODE);
    if (settings.keepFolder !== 'always') this.options.machine?.guardFolder(folder);

    const inputs = { script, id, scriptPath };
    for (const [name, macro] of Object.entries(BUILT_IN_MACROS))
      macros.define(name, macro.value(inputs));
    for (const [name, value] of Object.entries(settings.macros))
      macros.define(toBytes(name), toBytes(value));

    for (const name of PATH_MACROS) script.parser.keepWhole(macros.get(name)!);

    const { environment } = host.processes;
    Object.assign(script.environment, environment, this.options.machine?.marks, {
      PATH: [...settings.programFolders, environment.PATH ?? '/usr/bin:/bin'].join(delimiter),
      PWD: folder,
      TMPDIR: folder,
      VTC_VARNISHD: settings.varnishd,
      // Reading it slows the start of every Node.js program, the daemon included.
      NODE_EXTRA_CA_CERTS: undefined,
    });
  }

  private entitiesInOrder(): Entity[] {
    const rank = ({ kind }: Entity): number => FINISHING_ORDER.indexOf(kind);
    return this.script.allEntities.toSorted((one, other) => rank(one) - rank(other));
  }

  private async gatherEvidence(): Promise<void> {
    const entities = this.script.allEntities;
    await Promise.all(entities.map((entity) => this.attempt(() => entity.collectEvidence?.())));
    const { error } = this.script.mishap!;
    const failure = error instanceof ScriptFailure ? error : undefined;
    this.summaries = entities.flatMap((entity) =>
      (entity.summary?.(failure) ?? []).map((line) => `${entity.name}   ${line}`),
    );
    await this.options.machine?.pause?.({
      result: this.result(),
      access: [
        `The script's folder is ${this.script.folder}`,
        ...entities.flatMap((entity) => entity.access?.() ?? []).map(readableMessage),
      ],
    });
  }

  private async cleanUp(): Promise<void> {
    const { script } = this;
    await Promise.all(
      this.entitiesInOrder().map((entity) => this.attempt(() => entity.dispose?.())),
    );
    for (const cleanUp of script.cleanUps.toReversed()) await this.attempt(cleanUp);
    await this.attempt(() => this.options.machine?.sweep());
    if (!this.keepsFolder) await this.attempt(() => this.host.files.remove(script.folder));
  }

  /** One step that fails or hangs must not keep the others from cleaning up. */
  private async attempt(step: () => unknown): Promise<void> {
    let timer: Timer | undefined;
    try {
      const result = step();
      if (!(result instanceof Promise)) return;
      const late = new Promise(
        (giveUp) => (timer = this.host.clock.after(CLEAN_UP_SECONDS, () => giveUp(undefined))),
      );
      await Promise.race([result, late]);
    } catch (error) {
      if (error instanceof Cancelled) return;
      this.script.warn(
        `While cleaning up: ${error instanceof ScriptFailure ? error.message : toBytes((error as Error).message)}`,
        {},
      );
    } finally {
      timer?.cancel();
    }
  }

  private get keepsFolder(): boolean {
    const { settings, mishap } = this.script;
    return settings.keepFolder === 'always' || (settings.keepFolder === 'onFailure' && !!mishap);
  }

  private result(): TestResult {
    const { script, host, job } = this;
    const { mishap, skipReason, places, title } = script;
    const warnings = script.warnings.map((each) => toDiagnostic(each.message, each, places));
    const showsTrace = mishap !== undefined || script.settings.keepTrace;
    const proxies = script.allEntities
      .filter(({ kind }) => PROXY_KINDS.includes(kind))
      .map(({ name }) => name);
    const trace =
      showsTrace || host.isSimulated ? script.trace.export(job.file, places, proxies) : undefined;
    const coverage = script.allEntities.flatMap((entity) => entity.coverage?.() ?? []);
    return {
      file: job.file,
      status: mishap ? 'failed' : skipReason === undefined ? 'passed' : 'skipped',
      durationMs: Math.round(script.elapsedSeconds * 1000),
      mode: host.isSimulated ? 'simulated' : 'real',
      title: title && toReadable(title),
      failure: mishap && toFailure(mishap, this.summaries, places),
      skipReason: skipReason && readableMessage(skipReason),
      skippedAt: script.skipSpan && places.fileAndLine(script.skipSpan),
      warnings: warnings.length > 0 ? warnings : undefined,
      trace: showsTrace ? trace : undefined,
      coverage: coverage.length > 0 ? coverage : undefined,
      keptFolder: this.keepsFolder && !host.isSimulated ? script.folder : undefined,
      traceHash: host.isSimulated
        ? createHash('sha256').update(JSON.stringify(trace)).digest('hex')
        : undefined,
    };
  }
}
