import { finite, type Variable, variable } from './definition.js';

const scopes = ['all'] as const;

const PARAMETER_TYPES = {
  backend_idle_timeout: 'DURATION',
  backend_wait_limit: 'INT',
  backend_wait_timeout: 'DURATION',
  between_bytes_timeout: 'DURATION',
  connect_timeout: 'DURATION',
  default_grace: 'DURATION',
  default_keep: 'DURATION',
  default_ttl: 'DURATION',
  first_byte_timeout: 'DURATION',
  idle_send_timeout: 'DURATION',
  max_esi_depth: 'INT',
  max_restarts: 'INT',
  max_retries: 'INT',
  pipe_task_deadline: 'DURATION',
  pipe_timeout: 'DURATION',
  send_timeout: 'DURATION',
  shortlived: 'DURATION',
  timeout_idle: 'DURATION',
  transit_buffer: 'BYTES',
  uncacheable_ttl: 'DURATION',
} as const;

function parameter(name: keyof typeof PARAMETER_TYPES): Variable {
  const type = PARAMETER_TYPES[name];
  return variable(`param.${name}`, type, {
    scopes,
    help: 'The parameter, as it is now.',
    read: ({ services: { parameters } }) =>
      type === 'DURATION' ? finite(parameters[name]) : parameters[name],
  });
}

export const GLOBAL_VARIABLES: readonly Variable[] = [
  variable('now', 'TIME', {
    scopes,
    help: 'The time. It stands still within one built-in subroutine.',
    read: (context) => context.now,
  }),
  variable('server.hostname', 'STRING', {
    scopes,
    help: "The machine's name.",
    read: (context) => context.services.host.hostname,
  }),
  variable('server.identity', 'STRING', {
    scopes,
    help: "What `-i` gave, or else the machine's name.",
    read: (context) => context.services.identity,
  }),
  ...(Object.keys(PARAMETER_TYPES) as (keyof typeof PARAMETER_TYPES)[]).map(parameter),
];
