/** How compiled subroutines are entered: by the request and fetch steps, and by modules. */
import { RegexLimitError } from '../../base/regex/regex.js';
import {
  type Action,
  bitOf,
  type Subroutine,
  type SubroutineMask,
} from '../../facts/tables/vcl-subroutines.js';
import { Tag } from '../../facts/telemetry/writer.js';
import type { LoadedVcl } from '../../transaction/loaded-vcl.js';
import { Suspension } from '../../transaction/modules/suspension.js';
import type { SubroutineValue } from '../../transaction/modules/vmod.js';
import type { VclContext } from '../../transaction/vcl-context.js';
import { VclFailure } from '../../transaction/vcl-failure.js';

/** A subroutine that can wait yields each result that may be a `Suspension`. */
type Steps = Generator<unknown, Action | undefined, unknown>;

export type CompiledSubroutine = (context: VclContext) => Action | undefined | Steps;

/** Carries an action out of a subroutine that a module called, through that module. */
class EarlyReturn extends Error {
  constructor(readonly action: Action) {
    super(action);
  }
}

/** Runs steps to their end, now or later. A suspension that ends at once takes no stack. */
function drive(
  steps: Steps,
  done: (action: Action | undefined) => void,
  failed: (error: unknown) => void,
): void {
  let next: (() => IteratorResult<unknown, Action | undefined>) | undefined;
  let isRunning = false;
  const proceed = (step: typeof next): void => {
    next = step;
    if (isRunning) return;
    isRunning = true;
    for (let current; (current = next);) {
      next = undefined;
      let result;
      try {
        result = current();
        if (!result.done) wait(result.value);
      } catch (error) {
        return failed(error);
      }
      if (result.done) return done(result.value);
    }
    isRunning = false;
  };
  const wait = (value: unknown): void => {
    if (!(value instanceof Suspension)) return proceed(() => steps.next(value));
    value.start(
      (result) => proceed(() => steps.next(result)),
      (cause) =>
        proceed(() => steps.throw(typeof cause === 'string' ? new VclFailure(cause) : cause)),
    );
  };
  proceed(() => steps.next());
}

function describe(error: unknown): string {
  if (error instanceof VclFailure) return error.message;
  if (error instanceof RegexLimitError) return `Regexp matching failed: ${error.message}`;
  return `Internal error: ${String(error)}`;
}

function recover(context: VclContext, error: unknown): Action {
  if (error instanceof EarlyReturn) return error.action;
  context.failure = describe(error);
  context.log.text(Tag.VCL_Error, context.failure);
  return 'fail';
}

/** Wraps a built-in subroutine so that it logs, counts, and throws nothing. */
export function entryPoint(
  vcl: LoadedVcl,
  subroutine: Subroutine,
  body: CompiledSubroutine,
): (context: VclContext) => Action | 'suspended' {
  const callText = subroutine.toUpperCase();
  const isLogged = subroutine !== 'init' && subroutine !== 'fini';

  function leave(context: VclContext, action: Action = 'fail'): Action {
    if (action === 'fail') context.services.counters.main.vcl_fail++;
    if (isLogged) context.log.phrase(Tag.VCL_return, action);
    return action;
  }

  function finishSteps(context: VclContext, steps: Steps): Action | 'suspended' {
    let outcome: Action | 'suspended' | undefined;
    const settle = (action: Action | undefined): void => {
      if (outcome === 'suspended') context.task.resumeAfterVcl(leave(context, action));
      else outcome = leave(context, action);
    };
    drive(steps, settle, (error) => settle(recover(context, error)));
    return (outcome ??= 'suspended');
  }

  return (context) => {
    context.vcl = vcl;
    context.subroutine = subroutine;
    context.now = context.log.lastEventAt;
    if (isLogged) context.log.phrase(Tag.VCL_call, callText);
    let result;
    try {
      result = body(context);
    } catch (error) {
      result = recover(context, error);
    }
    return typeof result === 'object' ? finishSteps(context, result) : leave(context, result);
  };
}

/** A subroutine that VCL has handed to a module. */
export class DynamicSubroutine implements SubroutineValue {
  private readonly runningFor = new WeakSet<VclContext>();

  constructor(
    readonly name: string,
    private readonly mask: SubroutineMask,
    private readonly body: CompiledSubroutine,
  ) {}

  call<Value>(context: VclContext, then: () => Value): Suspension<Value> {
    const what = `"sub ${this.name}{}"`;
    if (!(this.mask & bitOf(context.subroutine))) {
      context.fail(`Dynamic call to ${what} not allowed from here`);
    }
    if (this.runningFor.has(context)) context.fail(`Recursive dynamic call to ${what}`);
    return new Suspension((resume, fail) => {
      const done = (action: Action | undefined): void =>
        action === undefined ? resume(then()) : fail(new EarlyReturn(action));
      drive(this.steps(context), done, (error) => fail(error as Error));
    });
  }

  private *steps(context: VclContext): Steps {
    this.runningFor.add(context);
    try {
      const result = this.body(context);
      return typeof result === 'object' ? yield* result : result;
    } finally {
      this.runningFor.delete(context);
    }
  }
}
