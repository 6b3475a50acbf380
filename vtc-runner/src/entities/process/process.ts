import { appendFileSync, writeFileSync } from 'node:fs';
import { constants } from 'node:os';
import { join } from 'node:path';
import { type Bytes, makeFolder, toBytes } from '../../../../daemon/src/index.js';
import {
  ExpectationFailure,
  ScriptError,
  type Actor,
  type Entity,
  type Script,
  type Span,
  type Word,
} from '../../engine/index.js';
import { FINAL_WAIT_SECONDS } from '../../engine/outstanding.js';
import { Background } from '../background.js';
import { Change } from '../sockets/change.js';
import { ExpectedEnding, signalGroup } from './child.js';
import { Screen } from './screen.js';
import { TerminalRun } from './terminal-run.js';

/** How long a process that is still running at the script's end has to obey SIGTERM. */
const STOP_SECONDS = 10;
const KEPT_ERROR_BYTES = 8192;

export class Process implements Entity {
  readonly kind = 'process';
  readonly actor: Actor;
  readonly background: Background;
  readonly expected = new ExpectedEnding();
  readonly screen: Screen;
  /** Announced after output, and when the process ends. */
  readonly activity = new Change();
  command: Bytes | undefined;
  outputBytes = 0;
  /** How the trace shows what it writes to its terminal. */
  outputFormat: 'text' | 'hex' | undefined;
  answersQueries = false;
  size = { lines: 24, columns: 80 };
  /** Present from its start until it has ended. */
  private run: TerminalRun | undefined;
  private startedAt: Span | undefined;
  /** Where the script says how it must end, until an end has been compared with that. */
  private uncheckedEnding: Span | undefined;
  private recentErrors = '';
  private readonly outputFile: string;
  private readonly errorFile: string;

  constructor(
    readonly script: Script,
    readonly name: string,
    /** The one that runs `process` commands. */
    readonly top: Actor,
  ) {
    this.actor = script.actor(this.kind, name);
    this.background = new Background(this.actor);
    this.screen = new Screen(this.size.lines, this.size.columns, (bytes) => this.answer(bytes));
    const folder = join(script.folder, encodeURIComponent(name));
    this.outputFile = join(folder, 'term');
    this.errorFile = join(folder, 'stderr');
    makeFolder(folder);
    script.macros.define(`${name}_dir`, toBytes(folder));
    script.macros.define(`${name}_out`, toBytes(this.outputFile));
    script.macros.define(`${name}_err`, toBytes(this.errorFile));
    for (const file of [this.outputFile, this.errorFile]) writeFileSync(file, '');
  }

  get isRunning(): boolean {
    return this.run !== undefined;
  }

  start(): void {
    const { script, name, command } = this;
    if (this.background.isStarted) throw new ScriptError(`${name} is started already: -wait first`);
    if (command === undefined) throw new ScriptError(`${name} has no command to run`);
    const run = (this.run = new TerminalRun(script, {
      ...this.size,
      command,
      onOutput: (bytes) => this.takeOutput(bytes),
      onErrorOutput: (bytes) => this.takeErrorOutput(bytes),
    }));
    this.startedAt = this.top.span;
    this.expected.sentSignal = undefined;
    script.macros.define(`${name}_pid`, toBytes(String(run.processId)));
    this.actor.note(`Started as process ${run.processId}`);
    this.background.start(async () => {
      const ending = await this.actor.wait('its command to end', run.ending);
      this.run = undefined;
      script.macros.undefine(`${name}_pid`);
      this.activity.announce();
      this.uncheckedEnding = undefined;
      this.expected.check(name, ending, this.recentErrors, this.startedAt);
    });
  }

  expectEnding(ending: Partial<ExpectedEnding>, { span }: Word): void {
    Object.assign(this.expected, ending);
    this.uncheckedEnding = span;
  }

  kill(signal: number): void {
    if (!this.run) throw this.notRunning('signal');
    this.expected.sentSignal ??= signal;
    signalGroup(this.run.processId, signal);
  }

  /** One that has ended by itself, and is not yet waited for, just does not hear it. */
  async write(bytes: string): Promise<void> {
    if (!this.background.isStarted) throw this.notRunning('write to');
    this.actor.note(`Typing ${JSON.stringify(bytes)}`);
    await this.run?.write(this.top, bytes);
  }

  resize(lines: number, columns: number): void {
    this.size = { lines, columns };
    this.screen.resize(lines, columns);
    this.run?.resize(lines, columns);
  }

  /** The last SIGTERM would excuse any ending, so one that the script asks for is waited for. */
  async complete(top: Actor): Promise<void> {
    const { uncheckedEnding: at, name } = this;
    if (!at || !this.run || this.expected.sentSignal !== undefined) return;
    this.actor.isLate = true;
    if (await this.background.allow(top, FINAL_WAIT_SECONDS)) return;
    const hint = `It was given ${FINAL_WAIT_SECONDS} s, and "process ${name} -wait" waits longer.`;
    const message = `The script ended, and ${name} still runs, so nothing checked how it ends`;
    top.object(new ExpectationFailure(message, { at, hint }));
  }

  async finish(top: Actor): Promise<void> {
    if (!this.run && this.uncheckedEnding) {
      const message = `${this.name} does not run after this, so nothing checks how it ends`;
      top.object(
        new ScriptError(message, {
          at: this.uncheckedEnding,
          hint: 'Put it before -start or -run.',
        }),
      );
    }
    if (!this.run) return;
    this.kill(constants.signals.SIGTERM);
    const message = `${this.name} did not end within ${STOP_SECONDS} s of the script's last SIGTERM`;
    const timer = this.script.host.clock.after(STOP_SECONDS, () =>
      this.actor.fail(new ExpectationFailure(message, { at: this.startedAt })),
    );
    await this.background.settle(top).finally(() => timer.cancel());
  }

  collectEvidence(): void {
    if (this.run) this.dumpScreen();
  }

  dumpScreen(): void {
    this.actor.note('screen', this.screen.picture.join('\n'));
  }

  dispose(): void {
    this.run?.close();
  }

  private notRunning(action: string): ExpectationFailure {
    return new ExpectationFailure(`Cannot ${action} ${this.name}: it is not running`);
  }

  private takeOutput(bytes: Buffer): void {
    const text = bytes.toString('latin1');
    this.save(this.outputFile, bytes);
    this.outputBytes += bytes.length;
    if (this.outputFormat === 'text') this.actor.note('output', text);
    if (this.outputFormat === 'hex') this.actor.note('output', hexLines(bytes));
    this.screen.write(text);
    this.activity.announce();
  }

  private takeErrorOutput(bytes: Buffer): void {
    const text = bytes.toString('latin1');
    this.save(this.errorFile, bytes);
    this.recentErrors = (this.recentErrors + text).slice(-KEPT_ERROR_BYTES);
    this.actor.note('error output', text);
  }

  private save(file: string, bytes: Buffer): void {
    try {
      appendFileSync(file, bytes);
    } catch (error) {
      this.actor.fail(error);
    }
  }

  private answer(bytes: string): void {
    if (this.answersQueries) this.run?.tryWrite(bytes);
  }
}

function hexLines(bytes: Buffer): string {
  return bytes
    .toString('hex')
    .replace(/../g, '$& ')
    .replace(/(.{47}) /g, '$1\n');
}
