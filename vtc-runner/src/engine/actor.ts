import type { Timer } from '../../../daemon/src/index.js';
import type { TraceEvent } from '../../../reports/src/results.js';
import {
  excusable,
  HarnessError,
  ScriptError,
  TimeoutFailure,
  type FailureFacts,
  type ScriptFailure,
} from '../language/errors.js';
import { MAXIMUM_NESTING } from '../language/limits.js';
import type { MacroTable } from '../language/macros.js';
import type { Span } from '../language/source.js';
import { LenientWord, type Command, type Word } from '../language/word.js';
import { Call } from './call.js';
import type { CaptureTable } from './captures.js';
import {
  Cancelled,
  type Actor,
  type Context,
  type Script,
  type Task,
  type TracedMessage,
} from './context.js';
import { lookUpVerb, type Language } from './language.js';
import type { Progress } from './progress.js';
import type { Trace } from './trace.js';
import { needsRealWorld, type TableDeclaration, type Verb, type VerbTable } from './verb.js';

/** A loop that never waits must still let the script's deadline and signals be noticed. */
const COMMANDS_BETWEEN_BREATHS = 2000;

interface Wait {
  readonly what: string;
  cancel(): void;
}

/** What an actor uses of the script that it acts in. */
export interface Stage extends Pick<Script, 'host' | 'settings' | 'isEnding' | 'markChecked'> {
  readonly language: Language;
  readonly macros: MacroTable;
  readonly captures: CaptureTable;
  readonly progress: Progress;
  readonly trace: Trace;
  readonly elapsedSeconds: number;
  readonly isPastLastLine: boolean;
  readonly isOver: boolean;
  enter(block: Word, table: TableDeclaration): Command[];
  warn(message: string, facts: FailureFacts): void;
  fail(error: unknown, actor: RunningActor): void;
}

export class RunningActor implements Actor {
  readonly path: string;
  span: Span | undefined;
  progress: string | undefined;
  /** Has run a block or a task, and so has something to say in a timeout's report. */
  hasActed = false;
  isLate = false;
  private readonly waits = new Set<Wait>();
  private readonly children: RunningActor[] = [];
  private runInCurrentBlock: ((commands: Word) => Promise<void>) | undefined;
  private nesting = 0;
  private runningTasks = 0;
  commandCount = 0;
  private isCancelled = false;

  constructor(
    private readonly script: Stage,
    readonly kind: string,
    readonly name: string,
    private readonly parent?: RunningActor,
  ) {
    this.path = parent ? `${parent.path}/${name}` : name;
    parent?.children.push(this);
  }

  /** Such as "stream 3 of client c1". */
  get description(): string {
    const own = `${this.kind} ${this.name}`;
    return this.parent ? `${own} of ${this.parent.description}` : own;
  }

  get isBusy(): boolean {
    return this.nesting > 0 || this.runningTasks > 0 || this.waits.size > 0;
  }

  get waitingFor(): string[] {
    return [...this.waits].map(({ what }) => what);
  }

  async run<C extends Context>(block: Word, table: VerbTable<C>, context: C): Promise<void> {
    if (this.nesting >= MAXIMUM_NESTING) {
      const message = `Blocks and includes are nested more than ${MAXIMUM_NESTING} deep`;
      throw new ScriptError(message, { hint: 'Does a file include itself?' });
    }
    const commands = this.script.enter(block, table);
    const runHere = (inner: Word): Promise<void> => this.run(inner, table, context);
    this.hasActed = true;
    this.nesting++;
    try {
      if (commands.length === 0 && this.needsBreath()) await this.breathe();
      for (const command of commands) {
        if (this.needsBreath()) await this.breathe();
        if (this.isCancelled) throw new Cancelled();
        if (this.script.isEnding) return;
        this.runInCurrentBlock = runHere;
        const { verb, result } = this.execute(command, table, context);
        if (result instanceof Promise) await result;
        if (!verb.checksLater) this.script.markChecked(command.span);
      }
    } finally {
      this.nesting--;
    }
  }

  runHere(commands: Word): Promise<void> {
    return this.runInCurrentBlock!(commands);
  }

  start(work: () => Promise<void>): Task {
    this.isCancelled = false;
    this.hasActed = true;
    this.runningTasks++;
    let isRunning = true;
    const done = (async () => {
      try {
        await work();
      } catch (error) {
        this.fail(error);
      }
      isRunning = false;
      this.runningTasks--;
    })();
    return {
      get isRunning() {
        return isRunning;
      },
      done,
      cancel: () => void (isRunning && this.cancel()),
    };
  }

  cancel(): void {
    this.isCancelled = true;
    for (const wait of this.waits) wait.cancel();
    for (const child of this.children) child.cancel();
  }

  wait<T>(what: string, event: Promise<T>, timeoutSeconds = Infinity): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      const timer = this.script.host.clock.timer(() => {
        const message = `${this.path} waited ${timeoutSeconds} s in vain for ${what}`;
        settle(reject, new TimeoutFailure(message));
      });
      const settle = <V>(finish: (value: V) => void, value: V): void => {
        timer.cancel();
        this.waits.delete(wait);
        finish(value);
      };
      const wait: Wait = { what, cancel: () => settle(reject, new Cancelled()) };
      event.then(
        (value) => settle(resolve, value),
        (error: unknown) => settle(reject, error),
      );
      if (this.isCancelled || this.script.isOver) return wait.cancel();
      this.waits.add(wait);
      timer.set(timeoutSeconds);
    });
  }

  async sleep(seconds: number): Promise<void> {
    let timer: Timer | undefined;
    const slept = new Promise<void>(
      (wake) => (timer = this.script.host.clock.after(seconds, wake)),
    );
    await this.wait(`${seconds} s to pass`, slept).finally(() => timer?.cancel());
  }

  fail(error: unknown): void {
    this.script.fail(error, this);
  }

  object(failure: ScriptFailure | undefined): void {
    if (!failure) return;
    if (!this.script.settings.lenient) throw excusable(failure);
    this.script.warn(failure.message, { at: this.span, ...failure.facts });
  }

  warn(message: string, at = this.span, hint?: string): void {
    this.script.warn(message, { at, hint });
  }

  note(text: string, detail?: string): void {
    this.record('note', { text, detail });
  }

  sent(message: TracedMessage): void {
    this.record('sent', message);
  }

  received(message: TracedMessage): void {
    this.record('received', message);
  }

  logged(transaction: number, text: string): void {
    const { trace, elapsedSeconds: atSeconds } = this.script;
    trace.record({ atSeconds, actor: this.path, kind: 'log', text, transaction, span: undefined });
  }

  private record(kind: TraceEvent['kind'], message: TracedMessage): void {
    const { text, detail, connection, peer } = message;
    this.script.trace.record({
      atSeconds: this.script.elapsedSeconds,
      actor: this.path,
      kind,
      span: this.span,
      text,
      detail,
      peer,
      // Read now: a closed connection may no longer know its addresses.
      connection: connection && { local: connection.local, remote: connection.remote },
    });
  }

  private execute<C extends Context>(
    written: Command,
    table: VerbTable<C>,
    context: C,
  ): { verb: Verb<C>; result: unknown } {
    const { script } = this;
    const span = (this.span = written.span);
    this.isLate = script.isPastLastLine;
    const firstLine = span.source.text.slice(span.start, span.end).split('\n', 1)[0];
    this.record('command', { text: firstLine });
    const words = written.words.map((word) => script.macros.expand(word));
    const command = {
      ...written,
      words: script.settings.lenient ? words.map(LenientWord.of) : words,
    };
    const verb = lookUpVerb(script.language, table, words[0]);
    if (!verb.checksLater) script.progress.markBegun(span);
    if (script.host.isSimulated && needsRealWorld(verb, command)) {
      // A mistake in the command is what kept it from being noticed before the run.
      new Call(verb, command);
      throw new HarnessError(`${verb.name} cannot be simulated`, { hint: 'Run without --sim.' });
    }
    return {
      verb,
      result: verb.invoke(context, script.captures.expand(this, command, verb, table)),
    };
  }

  private needsBreath(): boolean {
    return ++this.commandCount % COMMANDS_BETWEEN_BREATHS === 0;
  }

  private breathe(): Promise<void> {
    return new Promise((resolve) => this.script.host.clock.defer(resolve));
  }
}
