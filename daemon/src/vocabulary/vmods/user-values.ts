/** The border between VCL and a user's JavaScript, which may throw or return anything. */
import { parseIp, withoutZone } from '../../base/host/index.js';
import type { BuiltInType } from '../../facts/tables/vcl-types.js';
import type { Message } from '../../protocols/http/message.js';
import { Director } from '../../services/backend/index.js';
import {
  type HeaderReference,
  Suspension,
  type VclContext,
} from '../../transaction/modules/vmod.js';
import { VclFailure } from '../../transaction/vcl-failure.js';
import { textOfError } from './user-code.js';
import type { UserContext } from './user-context.js';
import { UserMessage } from './user-messages.js';
import { forVcl } from './user-strings.js';

function isAddress(value: unknown): boolean {
  const { family, ip, port } = Object(value) as Record<string, unknown>;
  const length =
    typeof ip === 'string' && Number.isInteger(port) && parseIp(withoutZone(ip))?.length;
  return length === (family === 'ipv4' ? 4 : family === 'ipv6' ? 16 : -1);
}

function optional(test: (value: unknown) => boolean): (value: unknown) => boolean {
  return (value) => value === undefined || test(value);
}

const RESULT_TESTS: Partial<Record<BuiltInType, (value: unknown) => boolean>> = {
  VOID: () => true,
  STRING: optional((value) => typeof value === 'string'),
  BOOL: (value) => typeof value === 'boolean',
  INT: Number.isSafeInteger,
  BYTES: Number.isSafeInteger,
  REAL: Number.isFinite,
  DURATION: Number.isFinite,
  TIME: Number.isFinite,
  BLOB: optional(Buffer.isBuffer),
  BACKEND: optional((value) => value instanceof Director),
  IP: optional(isAddress),
};

export function canReturn(type: BuiltInType): boolean {
  return type in RESULT_TESTS;
}

export interface CallShape {
  /** `module.function`, for messages. */
  readonly label: string;
  readonly result: BuiltInType;
  readonly isAsync: boolean;
}

function failureOf(label: string, error: unknown): VclFailure {
  if (error instanceof VclFailure) return error;
  return new VclFailure(forVcl(`${label}: ${textOfError(error)}`));
}

/** An argument as a user's module gets it. */
export function forUser(type: BuiltInType, value: unknown, context: UserContext): unknown {
  if (type === 'HTTP') return new UserMessage(value as Message, context);
  if (type !== 'HEADER' || value === undefined) return value;
  const { message, name } = value as HeaderReference;
  return { message: new UserMessage(message, context), name };
}

function checked({ result }: CallShape, returned: unknown): unknown {
  const value = returned ?? undefined;
  if (!RESULT_TESTS[result]?.(value)) throw new Error(`returned ${typeof value}, not ${result}`);
  return typeof value === 'string' ? forVcl(value) : value;
}

/** Turns an exception into a failure of the task, which names the module. */
export function guarded<Result>(context: VclContext, label: string, run: () => Result): Result {
  try {
    return run();
  } catch (error) {
    return context.fail(failureOf(label, error).message);
  }
}

/** A call that takes too long loses its context, so that it cannot touch the task that goes on. */
function awaiting(
  { services }: VclContext,
  lent: UserContext,
  label: string,
  result: Promise<unknown>,
): Suspension<unknown> {
  return new Suspension((resume, fail) => {
    const seconds = services.parameters.vmod_timeout;
    const late = new Promise<never>((_, reject) => {
      const timer = services.host.clock.timer(() => {
        if (!lent.sharesClock) return;
        lent.revoke();
        reject(new Error(`no result after ${seconds} s (vmod_timeout)`));
      });
      const cancel = (): void => timer.cancel();
      timer.set(seconds);
      result.then(cancel, cancel);
    });
    Promise.race([result, late]).then(resume, (error) => fail(failureOf(label, error)));
  });
}

export function callUserCode(
  context: VclContext,
  lent: UserContext,
  shape: CallShape,
  run: () => unknown,
): unknown {
  return guarded(context, shape.label, () => {
    const value = run();
    if (!(value instanceof Promise)) return checked(shape, value);
    const settled = value.then((result) => checked(shape, result));
    if (shape.isAsync) return awaiting(context, lent, shape.label, settled);
    settled.catch(() => {});
    throw new Error('returned a promise, but is not declared async');
  });
}
