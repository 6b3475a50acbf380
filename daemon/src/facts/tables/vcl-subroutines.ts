/** The built-in subroutines, without their `vcl_` prefix, and the actions that each may return. */
export const RETURNS = {
  recv: ['fail', 'hash', 'pass', 'pipe', 'purge', 'restart', 'synth', 'vcl'],
  pipe: ['fail', 'pipe', 'synth'],
  pass: ['fail', 'fetch', 'restart', 'synth'],
  hash: ['fail', 'lookup'],
  purge: ['fail', 'restart', 'synth'],
  miss: ['fail', 'fetch', 'pass', 'restart', 'synth'],
  hit: ['deliver', 'fail', 'pass', 'restart', 'synth'],
  deliver: ['deliver', 'fail', 'restart', 'synth'],
  synth: ['deliver', 'fail', 'restart'],
  backend_fetch: ['abandon', 'error', 'fail', 'fetch'],
  backend_refresh: ['abandon', 'beresp', 'error', 'fail', 'merge', 'obj_stale', 'retry'],
  backend_response: ['abandon', 'deliver', 'error', 'fail', 'pass', 'retry'],
  backend_error: ['abandon', 'deliver', 'fail', 'retry'],
  init: ['fail', 'ok'],
  fini: ['ok'],
} as const;

export type Subroutine = keyof typeof RETURNS;
export type ActionOf<S extends Subroutine> = (typeof RETURNS)[S][number];
export type Action = ActionOf<Subroutine>;

export const SUBROUTINES = Object.keys(RETURNS) as readonly Subroutine[];

/** A subroutine, or a group of them. */
export type Scope = Subroutine | 'client' | 'backend' | 'housekeeping' | 'all';

/** A set of built-in subroutines, one bit each. */
export type SubroutineMask = number;

export function bitOf(subroutine: Subroutine): SubroutineMask {
  return 1 << SUBROUTINES.indexOf(subroutine);
}

function maskWhere(test: (subroutine: Subroutine) => boolean): SubroutineMask {
  return SUBROUTINES.reduce((mask, name, index) => (test(name) ? mask | (1 << index) : mask), 0);
}

const BACKEND = maskWhere((name) => name.startsWith('backend_'));
const HOUSEKEEPING = bitOf('init') | bitOf('fini');
const ALL = maskWhere(() => true);

const GROUPS: Partial<Record<Scope, SubroutineMask>> = {
  client: ALL & ~BACKEND & ~HOUSEKEEPING,
  backend: BACKEND,
  housekeeping: HOUSEKEEPING,
  all: ALL,
};

export function maskOf(scopes: readonly Scope[]): SubroutineMask {
  return scopes.reduce((mask, scope) => mask | (GROUPS[scope] ?? bitOf(scope as Subroutine)), 0);
}

/** The subroutines that may return an action. */
export function maskOfAction(action: Action): SubroutineMask {
  return maskWhere((name) => (RETURNS[name] as readonly Action[]).includes(action));
}

/** Such as `backend, pipe`. */
export function describeMask(mask: SubroutineMask): string {
  if (mask === ALL) return 'all';
  const groups = (['client', 'backend'] as const).filter((name) => !(maskOf([name]) & ~mask));
  const rest = mask & ~maskOf(groups);
  return [...groups, ...SUBROUTINES.filter((name) => rest & bitOf(name))].join(', ');
}
