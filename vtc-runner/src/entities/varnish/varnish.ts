import { join } from 'node:path';
import {
  type Bytes,
  type CliResponse,
  CliStatus,
  type SocketAddress,
  toBytes,
  toReadable,
} from '../../../../daemon/src/index.js';
import type { FileCoverage } from '../../../../reports/src/results.js';
import {
  ExpectationFailure,
  ScriptError,
  type Actor,
  type Entity,
  type Script,
  type Span,
  type Word,
} from '../../engine/index.js';
import { compilerComplaint } from '../../vcl-files/complaints.js';
import { CoverageCounter } from '../../vcl-files/coverage-counter.js';
import { preparesFor, type StartUp } from './command-line.js';
import { matchingCounters, type CounterExpectation } from './counter-expectation.js';
import { Daemon } from './daemon.js';
import type { DaemonDriver } from './driver.js';
import { Surroundings } from './file-vcl.js';
import { Handlings } from './handlings.js';
import { WantedHealth, type Health } from './health.js';
import { describeExit, Instance } from './instance.js';
import { defineListenMacros } from './listen-macros.js';
import type { LoadableVcl } from './loadable-vcl.js';

const FIRST_TRANSACTION_ID = 1000;
const COUNTER_PATIENCE_SECONDS = 5;
/** The CLI does not announce a change of state, so it is asked. */
const STATUS_POLL_SECONDS = 0.02;
/** A client can have its whole response a moment before the daemon has logged the end of it. */
const LOG_SETTLING_SECONDS = 0.1;
const EVIDENCE_PATIENCE_SECONDS = 1;

/** A cache daemon under test. Its manager starts when something first needs it. */
export class Varnish extends Daemon implements Entity {
  expectedExitCode = 0;
  readonly surroundings: Surroundings;
  private readonly coverageCounter: CoverageCounter | undefined;
  private handlings: Handlings | undefined;
  private readonly health = new WantedHealth();
  private isFileActive = false;
  private readonly actor: Actor;
  private readonly workDirectory: string;
  private readonly startUp: StartUp = { lines: [], jail: [] };
  private instance: Instance | undefined;
  private vclCount = 0;
  private sockets: string[] = [];
  private panic: string[] = [];

  constructor(
    private readonly script: Script,
    readonly name: Bytes,
  ) {
    super();
    this.actor = script.actor(this.kind, name);
    this.surroundings = new Surroundings(script, this.actor);
    this.coverageCounter = script.settings.coverage ? new CoverageCounter() : undefined;
    this.workDirectory = join(script.folder, toReadable(name));
    script.macros.define(`${name}_name`, toBytes(this.workDirectory));
  }

  /** For an option that only makes sense before the manager runs. */
  changeStartUp(at: Span): StartUp {
    if (!this.instance) return this.startUp;
    throw new ScriptError(`${this.name} is already running, so its command line cannot change`, {
      at,
      hint: `Put this before every other option of ${this.name}.`,
    });
  }

  async driver(caller: Actor): Promise<DaemonDriver> {
    return (await this.launched(caller)).driver;
  }

  async ask(caller: Actor, command: string): Promise<CliResponse> {
    return (await this.launched(caller)).ask(caller, command);
  }

  /** Returns the answer's text. */
  async expectStatus(caller: Actor, command: string, wanted: number, at?: Span): Promise<string> {
    const { status, text } = await this.ask(caller, command);
    if (status === wanted) return text;
    const output =
      status === CliStatus.communication || command === 'start' ? this.instance?.output : [];
    throw new ExpectationFailure(
      `Expected ${this.name} to answer "${command.split('\n', 1)[0]}" with status ${wanted}`,
      {
        at,
        label: `was ${status}`,
        details: [...lines(text), ...(output ?? [])],
      },
    );
  }

  /** Returns the name that it got. */
  async useVcl(caller: Actor, vcl: LoadableVcl): Promise<string> {
    const { name, status, text } = await this.loadVcl(caller, vcl);
    if (status !== CliStatus.ok) {
      const { at, message, hint } = vcl.explain(text);
      throw new ExpectationFailure(`${this.name} could not load the VCL`, {
        at,
        label: compilerComplaint(message),
        details: lines(message),
        hint,
      });
    }
    await this.expectStatus(caller, `vcl.use ${name}`, CliStatus.ok);
    this.isFileActive = false;
    return name;
  }

  async useFile(caller: Actor, file: Word): Promise<void> {
    const vcl = this.surroundings.prepare(file, this.coverageCounter);
    if (vcl.mayHaveUnusedNames) {
      const { status } = await this.ask(caller, 'param.set vcc_feature -err_unref');
      // Its name before Varnish 7.2.
      if (status !== CliStatus.ok) await this.ask(caller, 'param.set vcc_err_unref off');
    }
    const name = await this.useVcl(caller, vcl);
    this.isFileActive = true;
    await this.tellWorker(caller, this.health.add(name, vcl.backends));
  }

  async setHealth(caller: Actor, backend: Word, health: Health): Promise<void> {
    if (this.isFileActive) return this.tellWorker(caller, this.health.change(backend, health));
    await this.expectStatus(
      caller,
      `backend.set_health ${backend.text} ${health}`,
      CliStatus.ok,
      backend.span,
    );
  }

  listensOn(address: SocketAddress): boolean {
    const ending = address.family === 'unix' ? ` ${toBytes(address.path)}` : `:${address.port}`;
    return this.sockets.some((socket) => socket.endsWith(ending));
  }

  async readHandlings(caller: Actor): Promise<Handlings | undefined> {
    await this.readLog(caller);
    return this.handlings;
  }

  coverage(): FileCoverage[] {
    const ownFolder = toBytes(`${this.script.folder}/`);
    return this.coverageCounter?.files(({ path }) => !path.startsWith(ownFolder)) ?? [];
  }

  async loadVcl(caller: Actor, vcl: LoadableVcl): Promise<CliResponse & { name: string }> {
    const name = `vcl${++this.vclCount}`;
    return { name, ...(await this.ask(caller, vcl.loadCommand(name))) };
  }

  async start(caller: Actor): Promise<void> {
    await this.expectStatus(caller, 'start', CliStatus.ok);
    const driver = await this.driver(caller);
    await this.expectStatus(caller, driver.nextIdCommand(FIRST_TRANSACTION_ID), CliStatus.ok);
    await this.learnAddresses(caller);
    await this.tellWorker(caller, this.health.commands());
  }

  async stop(caller: Actor): Promise<void> {
    if (this.coverageCounter) await this.readLog(caller);
    await this.ask(caller, 'stop');
    await this.waitUntilStopped(caller);
  }

  async waitUntilRunning(caller: Actor): Promise<void> {
    for (;;) {
      const state = await this.workerState(caller);
      if (state === 'running') return this.learnAddresses(caller);
      if (state === 'stopped')
        throw new ExpectationFailure(`The worker of ${this.name} stopped before it was running`, {
          details: this.instance?.output,
        });
      await caller.sleep(STATUS_POLL_SECONDS);
    }
  }

  async waitUntilStopped(caller: Actor): Promise<void> {
    while ((await this.workerState(caller)) !== 'stopped') await caller.sleep(STATUS_POLL_SECONDS);
  }

  async expectCounters(caller: Actor, expectation: CounterExpectation): Promise<void> {
    const instance = await this.launched(caller);
    const { driver } = instance;
    // A worker counts a request just after it answers it, and "== 0" must not hold on the old
    // value. Once it has answered a command, it is past that point.
    if (driver.flushFetchesCommand) {
      await caller.wait(
        `the worker of ${this.name}`,
        instance.askQuietly(driver.flushFetchesCommand),
      );
    }
    const { clock } = this.script.host;
    const deadline = clock.monotonic() + COUNTER_PATIENCE_SECONDS;
    for (;;) {
      const failure = expectation(
        await caller.wait(`the counters of ${this.name}`, driver.readCounters()),
      );
      if (!failure) return;
      const remaining = deadline - clock.monotonic();
      if (remaining <= 0) throw failure;
      // Uptimes grow with no change to the shared memory.
      await caller.wait(
        `the counters of ${this.name} to change`,
        driver.countersMayChange(Math.min(remaining, 1)),
      );
    }
  }

  async showCounters(caller: Actor, pattern: string): Promise<void> {
    const values = await caller.wait(
      `the counters of ${this.name}`,
      (await this.driver(caller)).readCounters(),
    );
    for (const [name, value] of matchingCounters(values, pattern))
      this.actor.note(`${name} ${value}`);
  }

  async letLogSettle(caller: Actor): Promise<void> {
    await this.launched(caller);
    await caller.sleep(LOG_SETTLING_SECONDS);
    await this.readLog(caller);
  }

  /** Stops the worker, checks that it has not panicked, and ends the manager. */
  async finish(caller: Actor): Promise<void> {
    if (!this.instance) return;
    await this.stop(caller);
    const { status, text } = await this.ask(caller, 'panic.show');
    if (status !== CliStatus.cannot)
      throw new ExpectationFailure(`${this.name} panicked`, { details: lines(text) });
    await this.endManager(caller);
  }

  async endManager(caller: Actor): Promise<void> {
    const { instance } = this;
    if (!instance) return;
    const exit = await instance.end(caller);
    await this.dispose();
    if ('code' in exit && exit.code === this.expectedExitCode) return;
    throw new ExpectationFailure(
      `${this.name} ${describeExit(exit)}, and code ${this.expectedExitCode} was expected`,
      { details: instance.output },
    );
  }

  async collectEvidence(): Promise<void> {
    const { instance } = this;
    if (!instance) return;
    const gather = async (): Promise<void> => {
      const { status, text } = await instance.askQuietly('panic.show');
      if (status === CliStatus.ok) this.panic = lines(text);
      const { flushFetchesCommand } = instance.driver;
      if (flushFetchesCommand) await instance.askQuietly(flushFetchesCommand);
      await instance.driver.catchUp();
    };
    await new Promise<void>((resolve) => {
      const timer = this.script.host.clock.after(EVIDENCE_PATIENCE_SECONDS, resolve);
      void gather()
        .then(resolve, resolve)
        .finally(() => timer.cancel());
    });
    instance.tracer?.drain();
  }

  /** Not `state`, which is asked before the daemon has published its fetches under way. */
  summary(): string[] {
    const digest = this.instance?.tracer?.digest;
    const waits = digest?.awaitedAnswers().map((answer) => `is waiting for ${answer}`);
    return [...(waits ?? []), ...(digest?.lines() ?? []), ...this.panic];
  }

  access(): string[] {
    if (!this.instance) return [];
    const workDirectory = toBytes(this.workDirectory);
    const tools = this.script.settings.varnishd === undefined ? 'vtc' : 'varnish';
    return [
      ...this.sockets.map((socket) => `listens on ${socket}`),
      `${tools}adm -n ${workDirectory}`,
      `${tools}log -d -n ${workDirectory}`,
    ];
  }

  async dispose(): Promise<void> {
    const { instance } = this;
    this.instance = undefined;
    await instance?.dispose();
  }

  private async launched(caller: Actor): Promise<Instance> {
    if (this.instance) return this.instance;
    this.handlings = preparesFor(this.script, 'resp.handling') ? new Handlings() : undefined;
    const listeners = [this.handlings, this.coverageCounter].filter((each) => each !== undefined);
    const instance = new Instance(this.script, this.actor, this.workDirectory, listeners);
    this.instance = instance;
    await instance.launch(caller, this.startUp);
    return instance;
  }

  private async readLog(caller: Actor): Promise<void> {
    const instance = await this.launched(caller);
    await caller.wait(`the log of ${this.name}`, instance.driver.catchUp());
    instance.tracer?.drain();
  }

  /** One that is not running is told when it starts. */
  private async tellWorker(caller: Actor, commands: readonly string[]): Promise<void> {
    if (commands.length === 0 || (await this.workerState(caller)) !== 'running') return;
    // The script may have discarded the VCL that a command names.
    for (const command of commands) await this.ask(caller, command);
  }

  private async workerState(caller: Actor): Promise<string | undefined> {
    return /Child in state (\w+)/.exec(
      await this.expectStatus(caller, 'status', CliStatus.ok),
    )?.[1];
  }

  private async learnAddresses(caller: Actor): Promise<void> {
    const answer = await this.expectStatus(caller, 'debug.listen_address', CliStatus.ok);
    this.sockets = defineListenMacros(this.script.macros, this.name, answer);
    await caller.wait(`the log of ${this.name}`, (await this.driver(caller)).workerStarted());
  }
}

export function lines(text: string): string[] {
  return text.trimEnd().split('\n');
}
