import type { Director } from '../../services/backend/index.js';
import type { InternetAddress } from '../../base/host/index.js';
import type { Fields } from '../../protocols/http/fields.js';
import type { Message } from '../../protocols/http/message.js';
import type { Store } from '../../services/storage/index.js';
import type { VclContext } from '../../transaction/vcl-context.js';
import { maskOf, type Scope, type SubroutineMask } from '../../facts/tables/vcl-subroutines.js';
import { LARGEST_REAL } from '../../facts/tables/vcl-types.js';
import type { Fetch } from '../../transaction/fetch/fetch.js';
import type { Request } from '../../transaction/request/request.js';

interface Values {
  BACKEND: Director | undefined;
  BLOB: Buffer;
  BODY: string | undefined;
  BOOL: boolean;
  BYTES: number;
  DURATION: number;
  /** All the headers of a message: generated code picks one. */
  HEADER: Fields;
  HTTP: Message;
  INT: number;
  IP: InternetAddress | undefined;
  STEVEDORE: Store | undefined;
  STRING: string | undefined;
  TIME: number;
}

interface Accessors<Value> {
  readonly read?: (context: VclContext) => Value;
  write?(context: VclContext, value: Value): void;
  append?(context: VclContext, value: Value): void;
  readonly unset?: (context: VclContext) => void;
}

interface Facts {
  readonly help: string;
  /** The one VCL version that has it. */
  readonly onlySyntax?: 40 | 41;
  readonly writableOnlyIn40?: boolean;
}

export interface Variable extends Facts, Accessors<unknown> {
  readonly name: string;
  readonly type: keyof Values;
  readonly readable: SubroutineMask;
  readonly writable: SubroutineMask;
  readonly unsettable: SubroutineMask;
}

export interface Specification<Value> extends Facts, Accessors<Value> {
  /** Where each accessor that it has may be used. */
  readonly scopes: readonly Scope[];
  readonly unsetScopes?: readonly Scope[];
}

export function variable<Type extends keyof Values>(
  name: string,
  type: Type,
  { scopes, unsetScopes = scopes, ...rest }: Specification<Values[Type]>,
): Variable {
  const mask = maskOf(scopes);
  return {
    ...rest,
    name,
    type,
    readable: rest.read ? mask : 0,
    writable: rest.write ? mask : 0,
    unsettable: rest.unset ? maskOf(unsetScopes) : 0,
  };
}

/** `NAME.http.*` of a message that VCL may change. */
export function headers(
  name: string,
  specification: Pick<Specification<Message>, 'scopes' | 'help' | 'read'>,
): Variable {
  const readOnly = variable(`${name}.http`, 'HEADER', specification);
  return { ...readOnly, writable: readOnly.readable, unsettable: readOnly.readable };
}

/** The checker lets only client-side code get here. */
export function requestOf(context: VclContext): Request {
  return context.request as Request;
}

/** The checker lets only backend-side code and `vcl_pipe` get here. */
export function fetchOf(context: VclContext): Fetch {
  return context.fetch as Fetch;
}

/** VCL has no infinity: it reads `never` as the largest duration. */
export function finite(seconds: number): number {
  return Math.min(seconds, LARGEST_REAL);
}

/** Pays for a string that outlives its statement. */
export function stored(context: VclContext, name: string, value = ''): string {
  if (!context.workspace.allocate(value.length + 1)) context.fail(`Workspace overflow (${name})`);
  return value;
}
