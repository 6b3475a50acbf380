/** What a user's module holds of a task. It may keep that for longer than the task lasts. */
import type * as Api from './user-api.js';
import { Tag } from '../../facts/telemetry/writer.js';
import { perTask } from '../../transaction/modules/vmod.js';
import type { VclContext } from '../../transaction/vcl-context.js';
import { VclFailure } from '../../transaction/vcl-failure.js';
import { asOurs, type UserCode } from './user-code.js';
import { forVcl } from './user-strings.js';

/** What one module keeps for one task. */
class TaskState {
  readonly slots = new Map<object, unknown>();
  /** Undefined once the task has ended. */
  atEnd: (() => void)[] | undefined = [];
  current: UserContext | undefined;

  end(code: UserCode): void {
    // A callback may add another.
    for (const callback of this.atEnd ?? []) code.runDetached(callback);
    this.atEnd = undefined;
    this.current?.revoke();
  }
}

export class UserContext implements Api.VclContext {
  #context: VclContext | undefined;
  #last: Pick<Api.VclContext, 'subroutine' | 'now'> = { subroutine: '', now: 0 };
  readonly #state: TaskState;
  readonly #code: UserCode;

  constructor(context: VclContext, state: TaskState, code: UserCode) {
    this.#context = context;
    this.#state = state;
    this.#code = code;
  }

  get subroutine(): string {
    return (this.#context ?? this.#last).subroutine;
  }

  get now(): number {
    return (this.#context ?? this.#last).now;
  }

  /** Whether it still reaches the task and its messages. */
  get isLive(): boolean {
    return this.#context !== undefined;
  }

  /** Whether a time limit on the host's clock means anything to the module. */
  get sharesClock(): boolean {
    return !this.#code.hasLeftSimulation;
  }

  fail(message: string): never {
    throw new VclFailure(message);
  }

  onTaskEnd(callback: () => void): void {
    if (this.#state.atEnd) this.#state.atEnd.push(callback);
    else this.#code.runDetached(callback);
  }

  log(text: string): void {
    const [context, bytes] = [this.#context, forVcl(text)];
    asOurs(() =>
      context ? context.log.text(Tag.VCL_Log, bytes) : this.#code.log(Tag.VCL_Log, bytes),
    );
  }

  slot<State>(key: object, create: (context: UserContext) => State): State {
    const { slots } = this.#state;
    if (!slots.has(key)) slots.set(key, create(this));
    return slots.get(key) as State;
  }

  revoke(): void {
    this.#last = { subroutine: this.subroutine, now: this.now };
    this.#context = undefined;
  }
}

/** Gives a task's context for one module: the same one, until a call that took too long revokes it. */
export function contextsFor(code: UserCode): (context: VclContext) => UserContext {
  const stateOf = perTask((context: VclContext) => {
    const state = new TaskState();
    context.onTaskEnd(() => state.end(code));
    return state;
  });
  return (context) => {
    const state = stateOf(context);
    if (!state.current?.isLive) state.current = new UserContext(context, state, code);
    return state.current;
  };
}

/** The module `vtc/vmod`. */
export const USER_API = {
  log: (context: UserContext, text: string): void => context.log(String(text)),
  perTask: <State>(create: (context: UserContext) => State) =>
    function stateOf(context: UserContext): State {
      return context.slot(stateOf, create);
    },
};
