/** VCL's variables. The checker, the runtime and the reference page all come from this table. */
import { bitOf, type SubroutineMask } from '../../facts/tables/vcl-subroutines.js';
import { BACKEND_REQUEST_VARIABLES } from './backend-request.js';
import { BACKEND_RESPONSE_VARIABLES } from './backend-response.js';
import { CONNECTION_VARIABLES } from './connection.js';
import type { Variable } from './definition.js';
import { GLOBAL_VARIABLES } from './global.js';
import { OBJECT_VARIABLES } from './object.js';
import { REQUEST_VARIABLES } from './request.js';
import { RESPONSE_VARIABLES } from './response.js';

export type { Variable };

export const VARIABLES: readonly Variable[] = [
  ...CONNECTION_VARIABLES,
  ...REQUEST_VARIABLES,
  ...BACKEND_REQUEST_VARIABLES,
  ...BACKEND_RESPONSE_VARIABLES,
  ...OBJECT_VARIABLES,
  ...RESPONSE_VARIABLES,
  ...GLOBAL_VARIABLES,
];

const BY_NAME = new Map(VARIABLES.map((variable) => [variable.name, variable]));

/** They frame the message, so VCL can only read them. */
export const PROTECTED_HEADERS: readonly string[] = ['content-length', 'transfer-encoding'];

export function findVariable(name: string): Variable | undefined {
  return BY_NAME.get(name.toLowerCase());
}

export function variableNamed(name: string): Variable {
  const variable = BY_NAME.get(name);
  if (!variable) throw new Error(`No VCL variable is called ${name}`);
  return variable;
}

export function accessTo(
  variable: Variable,
  syntax: number,
  header?: string,
): Record<'read' | 'set' | 'unset', SubroutineMask> {
  const isProtected = PROTECTED_HEADERS.includes(header?.toLowerCase() ?? '');
  const isLocked = isProtected || (variable.writableOnlyIn40 === true && syntax > 40);
  // As in Varnish, vcl_pipe cannot read these two of bereq.
  const hidden = isProtected && variable.name === 'bereq.http' ? bitOf('pipe') : 0;
  return {
    read: variable.readable & ~hidden,
    set: isLocked ? 0 : variable.writable,
    unset: isLocked ? 0 : variable.unsettable,
  };
}
