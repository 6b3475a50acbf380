/**
 * How a module is declared. Signatures are written as in Varnish's manuals, and values are:
 *
 * | VCL                              | JavaScript                                            |
 * | -------------------------------- | ----------------------------------------------------- |
 * | STRING                           | `Bytes`, or `undefined` if unset                      |
 * | STRANDS, ENUM                    | `string`                                              |
 * | INT, REAL, BYTES, DURATION, TIME | `number`; times in seconds                            |
 * | BOOL                             | `boolean`                                             |
 * | BLOB, IP, BACKEND, STEVEDORE     | `Buffer`, `InternetAddress`, `Director`, `Store`; or `undefined` |
 * | HTTP, HEADER, REGEX              | `Message`, `HeaderReference`, `Regex`                 |
 *
 * STRAND_LIST is STRANDS as an array of the pieces between the plus signs, and SUB is a
 * `SubroutineValue`.
 *
 * Arguments arrive in the signature's order with defaults filled in. An `[optional]` one that the
 * caller left out is `undefined`. `PRIV_*` arguments are ignored: see `perTask` and `perVcl`.
 */
import type { Scope } from '../../facts/tables/vcl-subroutines.js';
import type { Message } from '../../protocols/http/message.js';
import type { Inquiry } from '../../services/backend/index.js';
import type { Services } from '../services.js';
import type { VclContext } from '../vcl-context.js';
import type { Suspension } from './suspension.js';

export type { Regex } from '../../base/regex/regex.js';
export type { VclContext } from '../vcl-context.js';
export { Suspension } from './suspension.js';

export interface HeaderReference {
  readonly message: Message;
  /** As the VCL spelt it, without a colon. */
  readonly name: string;
}

export interface Vmod {
  readonly name: string;
  readonly functions?: readonly VmodFunction[];
  readonly classes?: readonly VmodClass[];
  /** For each VCL that imports the module. `load` and `warm` may refuse with `context.fail`. */
  readonly events?: Partial<Record<VmodEvent, (context: VclContext) => void>>;
}

export type VmodEvent = 'load' | 'warm' | 'cold' | 'discard';

export interface VmodFunction {
  /** Such as `STRING take(STRING s, INT n, INT offset = 0)`. */
  readonly signature: string;
  /** One sentence for the reference page. */
  readonly help: string;
  /** Checked at compile time. */
  readonly onlyIn?: readonly Scope[];
  /** Other names for it. */
  readonly aliases?: readonly string[];
  /** Whether an `[optional]` argument that is given, but unset, arrives as `null`. */
  readonly unsetIsNull?: boolean;
  /** Whether it may return a `Suspension`. */
  readonly suspends?: boolean;
  /** A method gets its object after the context. */
  readonly call: (context: VclContext, ...values: never[]) => unknown;
}

export interface VmodClass {
  /** Such as `fallback(BOOL sticky = 0)`. */
  readonly signature: string;
  readonly help: string;
  /** `name` is the one that follows `new`. */
  readonly create: (context: VclContext, name: string, ...values: never[]) => unknown;
  /** Called after `vcl_fini`. */
  readonly destroy?: (object: never) => void;
  /** With signatures such as `BACKEND backend()`. */
  readonly methods: readonly VmodFunction[];
}

/** The value of the type SUB. A module that calls one must be declared with `suspends`. */
export interface SubroutineValue {
  readonly name: string;
  /** Runs it, then resumes with what `then` gives. If it returns an action, that ends the caller too. */
  call<Value>(context: VclContext, then: () => Value): Suspension<Value>;
}

/** Gives the state for a context, and makes it on first use. */
export type StateSlot<State, Context = VclContext> = (context: Context) => State;

function slot<State, Context>(
  holderOf: (context: Context) => Map<object, unknown>,
  create: (context: Context) => State,
): StateSlot<State, Context> {
  return function stateOf(context) {
    const holder = holderOf(context);
    const known = holder.get(stateOf);
    if (known === undefined && !holder.has(stateOf)) holder.set(stateOf, create(context));
    return (known ?? holder.get(stateOf)) as State;
  };
}

/** State that lasts for one request or one fetch, or until it is rolled back. */
export function perTask<State, Context extends Inquiry = Inquiry>(
  create: (context: Context) => State,
): StateSlot<State, Context> {
  return slot((context) => (context.moduleState ??= new Map()), create);
}

/** State that lasts until the VCL is discarded. */
export function perVcl<State>(create: (context: VclContext) => State): StateSlot<State> {
  return slot((context) => context.vcl.moduleState, create);
}

/** State that all the VCLs of a worker share. */
export function perWorker<State>(create: (context: VclContext) => State): StateSlot<State> {
  const states = new WeakMap<Services, State>();
  return (context) => {
    if (!states.has(context.services)) states.set(context.services, create(context));
    return states.get(context.services) as State;
  };
}
