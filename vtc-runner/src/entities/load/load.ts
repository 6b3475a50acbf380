import {
  COUNTS,
  didYouMean,
  vainRelation,
  expectRelation,
  ScriptError,
  type Actor,
  type Entity,
  type Script,
  type Task,
  type Word,
} from '../../engine/index.js';
import { defaultPlan } from './plan.js';
import { LoadRun } from './run.js';
import { TALLY_NAMES } from './tally.js';

/** Real clients that make requests in the background while the script does other things. */
export class Load implements Entity {
  readonly kind = 'load';
  readonly plan = defaultPlan();
  private readonly actor: Actor;
  private latest?: { readonly run: LoadRun; readonly task: Task };

  constructor(
    private readonly script: Script,
    readonly name: string,
  ) {
    this.actor = script.actor(this.kind, name);
  }

  addHeader(header: Word): void {
    const parts = /^([\w!#$%&'*+.^`|~-]+):[ \t]*([\t\x20-\x7e]*)$/.exec(header.text);
    if (!parts) throw new ScriptError('A header is written "Name: value"', { at: header.span });
    this.plan.headers[parts[1].toLowerCase()] = parts[2];
  }

  start(caller: Actor): void {
    if (this.latest?.task.isRunning) {
      throw new ScriptError(`${this.name} is running already`, { at: caller.span });
    }
    const target = this.script.macros.expandText(this.plan.target);
    const run = new LoadRun({ ...this.plan, headers: { ...this.plan.headers }, target });
    const task = this.actor.start(async () => {
      await this.actor.wait('its requests to end', run.perform());
      this.actor.note(String(run.tally));
    });
    this.latest = { run, task };
  }

  async wait(caller: Actor): Promise<void> {
    await caller.wait(`${this.name} to finish`, this.started(caller).task.done);
  }

  async stop(caller: Actor): Promise<void> {
    this.started(caller).run.stop();
    await this.wait(caller);
  }

  async awaitMore(caller: Actor, tally: Word, count: Word): Promise<void> {
    const { run, task } = this.started(caller);
    const goal = this.read(run, tally) + count.integer(1);
    const reached = Promise.race([run.reach(tally.text, goal), task.done]);
    await caller.wait(`${tally.text} of ${this.name} to reach ${goal}`, reached);
    if (this.read(run, tally) >= goal) return;
    throw new ScriptError(`${this.name} ended before ${tally.text} reached ${goal}`, {
      at: count.span,
    });
  }

  expect(caller: Actor, relation: readonly Word[]): void {
    const { run } = this.started(caller);
    this.read(run, relation[0]);
    const isField = (text: string): boolean => run.tally.get(text) !== undefined;
    expectRelation(
      { script: this.script, actor: caller },
      relation,
      ({ text }) => String(run.tally.get(text) ?? text),
      vainRelation(relation, { isField, rangeOf: () => COUNTS }),
    );
  }

  async finish(top: Actor): Promise<void> {
    if (this.latest) await this.stop(top);
  }

  dispose(): void {
    this.latest?.run.abort();
  }

  summary(): string[] {
    return this.latest ? [String(this.latest.run.tally)] : [];
  }

  private started(caller: Actor): { readonly run: LoadRun; readonly task: Task } {
    if (this.latest) return this.latest;
    throw new ScriptError(`${this.name} has not been started`, { at: caller.span });
  }

  private read(run: LoadRun, name: Word): number {
    const count = run.tally.get(name.text);
    if (count !== undefined) return count;
    throw new ScriptError(`A load has no tally "${name.text}"`, {
      at: name.span,
      hint:
        didYouMean(name.text, TALLY_NAMES) ??
        `The tallies are ${TALLY_NAMES.join(', ')}, status.200, status.5xx and so on.`,
    });
  }
}
