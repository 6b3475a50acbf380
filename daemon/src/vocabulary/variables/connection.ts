import type { VclContext } from '../../transaction/vcl-context.js';
import type { Session } from '../../transaction/session.js';
import { fetchOf, finite, requestOf, stored, type Variable, variable } from './definition.js';
import { maskOf } from '../../facts/tables/vcl-subroutines.js';

const scopes = ['client', 'backend'] as const;

function sessionOf(context: VclContext): Session {
  return (context.request ?? fetchOf(context)).session;
}

function timeout(
  parameter: 'idle_send_timeout' | 'send_timeout' | 'timeout_idle' | 'timeout_linger',
  field: 'idleSendTimeout' | 'sendTimeout' | 'timeoutIdle' | 'timeoutLinger',
): Variable {
  return variable(`sess.${parameter}`, 'DURATION', {
    scopes: ['client'],
    help: `The parameter \`${parameter}\`, for this connection alone.`,
    read: (context) => finite(sessionOf(context)[field] ?? context.services.parameters[parameter]),
    write: (context, seconds) => (sessionOf(context)[field] = Math.max(seconds, 0)),
    unset: (context) => (sessionOf(context)[field] = undefined),
  });
}

export const CONNECTION_VARIABLES: readonly Variable[] = [
  {
    ...variable('client.identity', 'STRING', {
      scopes,
      help: 'A name for the client, such as a director may hash. Until it is set, `client.ip`.',
      read: (context) =>
        (context.request?.settings ?? fetchOf(context)).clientIdentity ??
        sessionOf(context).client.ip,
      write: (context, value) =>
        (requestOf(context).settings.clientIdentity = stored(context, 'client.identity', value)),
    }),
    writable: maskOf(['client']),
  },
  variable('client.ip', 'IP', {
    scopes,
    help: 'The address of the client: from the PROXY header, or else `remote.ip`.',
    read: (context) => sessionOf(context).client,
  }),
  variable('server.ip', 'IP', {
    scopes,
    help: 'The address that the client connected to: from the PROXY header, or else `local.ip`.',
    read: (context) => sessionOf(context).server,
  }),
  variable('remote.ip', 'IP', {
    scopes,
    help: 'The far end of the connection. `0.0.0.0` on a Unix socket.',
    read: (context) => sessionOf(context).remote,
  }),
  variable('local.ip', 'IP', {
    scopes,
    help: 'Our end of the connection. `0.0.0.0` on a Unix socket.',
    read: (context) => sessionOf(context).local,
  }),
  variable('local.endpoint', 'STRING', {
    scopes,
    onlySyntax: 41,
    help: 'The address of the listen socket, as `-a` gave it.',
    read: (context) => sessionOf(context).socket.endpoint,
  }),
  variable('local.socket', 'STRING', {
    scopes,
    onlySyntax: 41,
    help: 'The name of the listen socket, such as `a0`.',
    read: (context) => sessionOf(context).socket.name,
  }),
  variable('sess.xid', 'INT', {
    scopes,
    onlySyntax: 41,
    help: "The id of the connection's transaction in the log.",
    read: (context) => sessionOf(context).log.id,
  }),
  timeout('idle_send_timeout', 'idleSendTimeout'),
  timeout('send_timeout', 'sendTimeout'),
  timeout('timeout_idle', 'timeoutIdle'),
  timeout('timeout_linger', 'timeoutLinger'),
];
