import type { Scope } from '../../facts/tables/vcl-subroutines.js';
import type { Lifetime, ObjectHandle } from '../../services/cache/index.js';
import type { VclContext } from '../../transaction/vcl-context.js';
import { fetchOf, requestOf, variable, type Variable } from './definition.js';

/** `vcl_hit` judges ages as of the request's arrival, as the lookup did. */
function elapsedSince(context: VclContext, { origin }: Readonly<Lifetime>): number {
  return (context.subroutine === 'hit' ? requestOf(context).startedAt : context.now) - origin;
}

export function ageOf(context: VclContext, lifetime: Readonly<Lifetime>): number {
  return Math.max(Math.floor(elapsedSince(context, lifetime)), 0);
}

export function remainingTtl(context: VclContext, lifetime: Readonly<Lifetime>): number {
  return Math.max(lifetime.ttl, 0) - elapsedSince(context, lifetime);
}

function objectVariables(
  name: string,
  objectOf: (context: VclContext) => ObjectHandle,
  where: Record<'head' | 'uncacheable' | 'rest', readonly Scope[]>,
): Variable[] {
  const scopes = where.rest;
  return [
    variable(`${name}.status`, 'INT', {
      scopes: where.head,
      help: 'Its status.',
      read: (context) => objectOf(context).head.status,
    }),
    variable(`${name}.reason`, 'STRING', {
      scopes: where.head,
      help: 'The text after its status.',
      read: (context) => objectOf(context).head.reason,
    }),
    variable(`${name}.proto`, 'STRING', {
      scopes: where.head,
      help: 'Its HTTP version.',
      read: (context) => objectOf(context).head.protocol,
    }),
    variable(`${name}.http`, 'HEADER', {
      scopes: where.head,
      help: 'Its headers.',
      read: (context) => objectOf(context).head,
    }),
    variable(`${name}.age`, 'DURATION', {
      scopes,
      help: 'Its age, in whole seconds.',
      read: (context) => ageOf(context, objectOf(context)),
    }),
    variable(`${name}.can_esi`, 'BOOL', {
      scopes,
      help: 'Whether its body has ESI to process.',
      read: (context) => objectOf(context).traits.esi !== undefined,
    }),
    variable(`${name}.ttl`, 'DURATION', {
      scopes,
      help: 'How much longer it is fresh. Negative after that.',
      read: (context) => remainingTtl(context, objectOf(context)),
    }),
    variable(`${name}.grace`, 'DURATION', {
      scopes,
      help: 'Its grace.',
      read: (context) => Math.max(objectOf(context).grace, 0),
    }),
    variable(`${name}.keep`, 'DURATION', {
      scopes,
      help: 'Its keep time.',
      read: (context) => Math.max(objectOf(context).keep, 0),
    }),
    variable(`${name}.hits`, 'INT', {
      scopes,
      help: 'How often it has been hit. 0 for the request that fetched it.',
      read: (context) =>
        context.request && context.request.finding.outcome !== 'hit' ? 0 : objectOf(context).hits,
    }),
    variable(`${name}.storage`, 'STEVEDORE', {
      scopes,
      help: 'Its store.',
      read: (context) => objectOf(context).store,
    }),
    variable(`${name}.time`, 'TIME', {
      scopes,
      help: 'When its age was 0.',
      read: (context) => objectOf(context).origin,
    }),
    variable(`${name}.uncacheable`, 'BOOL', {
      scopes: where.uncacheable,
      help: 'Whether it is for a pass, a hit-for-miss or a hit-for-pass.',
      read: (context) => objectOf(context).uncacheable,
    }),
  ];
}

const refresh = ['backend_refresh'] as const;

function staleOf(context: VclContext): ObjectHandle {
  return fetchOf(context).stale as ObjectHandle;
}

export const OBJECT_VARIABLES: readonly Variable[] = [
  ...objectVariables('obj', (context) => requestOf(context).finding.object as ObjectHandle, {
    head: ['hit'],
    uncacheable: ['deliver'],
    rest: ['hit', 'deliver'],
  }),
  ...objectVariables('obj_stale', staleOf, { head: refresh, uncacheable: refresh, rest: refresh }),
  variable('obj_stale.is_valid', 'BOOL', {
    scopes: refresh,
    help: 'False if it was banned, purged or evicted during the fetch.',
    read: (context) => fetchOf(context).isStaleValid(),
  }),
];
