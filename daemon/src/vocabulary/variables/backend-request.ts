import type { Scope } from '../../facts/tables/vcl-subroutines.js';
import { fetchOf, finite, stored, type Variable, variable } from './definition.js';
import { requestParts } from './message.js';

const scopes = ['backend'] as const;
const withPipe = ['pipe', 'backend'] as const;

function timeout(
  parameter: 'connect_timeout' | 'first_byte_timeout' | 'between_bytes_timeout',
  field: 'connectTimeout' | 'firstByteTimeout' | 'betweenBytesTimeout',
  where: readonly Scope[],
): Variable {
  return variable(`bereq.${parameter}`, 'DURATION', {
    scopes: where,
    unsetScopes: withPipe,
    help: `Overrides the backend's \`.${parameter}\` and the parameter of that name.`,
    read: (context) =>
      finite(fetchOf(context).settings[field] ?? context.services.parameters[parameter]),
    write: (context, seconds) => (fetchOf(context).settings[field] = Math.max(seconds, 0)),
    unset: (context) => (fetchOf(context).settings[field] = undefined),
  });
}

export const BACKEND_REQUEST_VARIABLES: readonly Variable[] = [
  variable('bereq', 'HTTP', {
    scopes,
    help: 'The whole request to the backend, for modules.',
    read: (context) => fetchOf(context).bereq,
  }),
  ...requestParts('bereq', withPipe, (context) => fetchOf(context).bereq),
  variable('bereq.backend', 'BACKEND', {
    scopes: withPipe,
    help: 'The backend or director to ask.',
    read: (context) => fetchOf(context).settings.director,
    write: (context, director) => (fetchOf(context).settings.director = director),
  }),
  variable('bereq.body', 'BODY', {
    scopes: ['backend_fetch'],
    help: "Unset it to send neither the client's body nor Content-Length.",
    unset: (context) => fetchOf(context).dropBody(),
  }),
  timeout('connect_timeout', 'connectTimeout', withPipe),
  timeout('first_byte_timeout', 'firstByteTimeout', scopes),
  timeout('between_bytes_timeout', 'betweenBytesTimeout', scopes),
  variable('bereq.task_deadline', 'DURATION', {
    scopes: ['pipe'],
    help: 'How long the pipe may last. Overrides the parameter `pipe_task_deadline`.',
    read: (context) =>
      finite(
        fetchOf(context).settings.taskDeadline ?? context.services.parameters.pipe_task_deadline,
      ),
    write: (context, seconds) => (fetchOf(context).settings.taskDeadline = Math.max(seconds, 0)),
    unset: (context) => (fetchOf(context).settings.taskDeadline = undefined),
  }),
  variable('bereq.filters', 'STRING', {
    scopes: ['backend_fetch'],
    help: 'The filters that the request body passes on its way to the backend.',
    read: (context) => fetchOf(context).settings.requestFilters ?? '',
    write: (context, list) =>
      (fetchOf(context).settings.requestFilters = stored(context, 'bereq.filters', list)),
  }),
  variable('bereq.hash', 'BLOB', {
    scopes: withPipe,
    help: 'The same as `req.hash`.',
    read: (context) => fetchOf(context).digest(),
  }),
  variable('bereq.is_bgfetch', 'BOOL', {
    scopes,
    help: 'Whether it refreshes an object in grace, with no client waiting.',
    read: (context) => fetchOf(context).purpose === 'bgfetch',
  }),
  variable('bereq.is_hitmiss', 'BOOL', {
    scopes,
    help: 'Whether a hit-for-miss marker caused it.',
    read: (context) => fetchOf(context).lookupOutcome === 'hitForMiss',
  }),
  variable('bereq.is_hitpass', 'BOOL', {
    scopes,
    help: 'Whether a hit-for-pass marker caused it.',
    read: (context) => fetchOf(context).lookupOutcome === 'hitForPass',
  }),
  variable('bereq.retries', 'INT', {
    scopes,
    help: 'How often VCL has retried it.',
    read: (context) => fetchOf(context).retries,
  }),
  variable('bereq.retry_connect', 'BOOL', {
    scopes,
    help: 'Whether it may be sent once more if a reused connection turns out to be closed. Until it is set, true for the idempotent methods: GET, HEAD, PUT, DELETE, OPTIONS and TRACE.',
    read: (context) => fetchOf(context).mayResend,
    write: (context, value) => (fetchOf(context).settings.retryConnect = value),
  }),
  variable('bereq.time', 'TIME', {
    scopes: withPipe,
    help: 'When the fetch began. A retry does not change it.',
    read: (context) => fetchOf(context).firstAt,
  }),
  variable('bereq.trace', 'BOOL', {
    scopes,
    help: 'Whether `VCL_trace` records are logged. It starts as `req.trace`.',
    read: (context) => fetchOf(context).trace,
    write: (context, value) => (fetchOf(context).trace = value),
  }),
  variable('bereq.uncacheable', 'BOOL', {
    scopes,
    help: 'Whether it is for a pass, or `beresp.uncacheable` has been set.',
    read: (context) => fetchOf(context).uncacheable,
  }),
  variable('bereq.xid', 'INT', {
    scopes: withPipe,
    help: 'Its id in the log.',
    read: (context) => fetchOf(context).id,
  }),
];
