import { asBytes, toReadable } from '../../../daemon/src/index.js';
import type { FailureKind } from '../../../reports/src/results.js';
import type { Span } from './source.js';

/**
 * Messages, their facts and the trace quote scripts and the wire, so they are put together as bytes.
 * Text, such as a path, goes in through `toBytes`. This is the way out.
 */
export function readableMessage(message: string): string {
  return toReadable(asBytes(message));
}

export interface FailureFacts {
  /** What the caret points at. By default, the command that was running. */
  readonly at?: Span;
  /** A few words beside the caret, such as "was 200". */
  readonly label?: string;
  readonly hint?: string;
  /** Where both are given and long, the report shows a diff. */
  readonly expected?: string;
  readonly actual?: string;
  /** Lines of evidence: a program's output, the nearest log records. */
  readonly details?: readonly string[];
  /** varnishtest would not fail here, and so `--lenient` does not. The report says so. */
  readonly isExcusable?: boolean;
}

/** Throwing one of these from a verb fails the script. Any other error is a harness error. */
export abstract class ScriptFailure extends Error {
  abstract readonly kind: FailureKind;

  constructor(
    message: string,
    readonly facts: FailureFacts = {},
  ) {
    super(message);
  }
}

/** Whoever is told of what varnishtest overlooks: a running actor, or `vtc check`. */
export interface Critic {
  /** Fails the script, if there is a failure. Under `--lenient` it warns, and the command goes on. */
  object(failure: ScriptFailure | undefined): void;
}

export function excusable<F extends ScriptFailure>(failure: F): F {
  return Object.assign(failure, { facts: { ...failure.facts, isExcusable: true } });
}

/** The system under test did not do what the script says. */
export class ExpectationFailure extends ScriptFailure {
  readonly kind = 'expectation';
}

/** The script itself is wrong. */
export class ScriptError extends ScriptFailure {
  readonly kind = 'script';
}

/** The runner or the machine let the script down. */
export class HarnessError extends ScriptFailure {
  readonly kind = 'harness';
}

/** Something waited too long. The report lists what every entity was waiting for. */
export class TimeoutFailure extends ScriptFailure {
  readonly kind = 'timeout';
}
