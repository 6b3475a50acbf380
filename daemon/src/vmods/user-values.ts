/** The border between VCL and a user's JavaScript, which may throw or return anything. */
import type { Message } from '../http/message.js';
import { toBytes } from '../vcl/runtime/text.js';
import { UserMessage } from './user-messages.js';
import type { HeaderReference } from './vmod.js';
import { Director } from '../backend/index.js';
import { parseIp, withoutZone } from '../host/index.js';
import { VclFailure } from '../vcl/runtime/failure.js';
import type { BuiltInType } from '../vcl/types.js';
import { Suspension, type VclContext } from './vmod.js';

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
  return new VclFailure(
    toBytes(`${label}: ${error instanceof Error ? error.message : String(error)}`),
  );
}

/** An argument as a user's module gets it. */
export function forUser(type: BuiltInType, value: unknown): unknown {
  if (type === 'HTTP') return new UserMessage(value as Message);
  if (type !== 'HEADER' || value === undefined) return value;
  const { message, name } = value as HeaderReference;
  return { message: new UserMessage(message), name };
}

function checked({ result }: CallShape, returned: unknown): unknown {
  const value = returned ?? undefined;
  if (!RESULT_TESTS[result]?.(value)) throw new Error(`returned ${typeof value}, not ${result}`);
  return typeof value === 'string' ? toBytes(value) : value;
}

/** Turns an exception into a failure of the task, which names the module. */
export function guarded<Result>(context: VclContext, label: string, run: () => Result): Result {
  try {
    return run();
  } catch (error) {
    return context.fail(failureOf(label, error).message);
  }
}

export function callUserCode(context: VclContext, shape: CallShape, run: () => unknown): unknown {
  return guarded(context, shape.label, () => {
    const value = run();
    if (!(value instanceof Promise)) return checked(shape, value);
    const settled = value.then((result) => checked(shape, result));
    if (shape.isAsync) {
      return new Suspension((resume, fail) => {
        settled.then(resume, (error) => fail(failureOf(shape.label, error)));
      });
    }
    settled.catch(() => {});
    throw new Error('returned a promise, but is not declared async');
  });
}
