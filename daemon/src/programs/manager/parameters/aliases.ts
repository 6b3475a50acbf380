import type { ParameterName, Parameters } from '../../../facts/tables/parameters.js';

/** Another name for a parameter, or for one bit of it. */
export interface Alias {
  readonly target: ParameterName;
  readonly bit?: keyof Parameters['vcc_feature'] | keyof Parameters['feature'];
}

export const ALIASES: ReadonlyMap<string, Alias> = new Map<string, Alias>([
  ['vcc_allow_inline_c', { target: 'vcc_feature', bit: 'allow_inline_c' }],
  ['vcc_err_unref', { target: 'vcc_feature', bit: 'err_unref' }],
  ['vcc_unsafe_path', { target: 'vcc_feature', bit: 'unsafe_path' }],
  ['deprecated_dummy', { target: 'debug' }],
  ['sess_timeout', { target: 'timeout_idle' }],
  ['http_workspace', { target: 'workspace_client' }],
  ['vcl_trace', { target: 'feature', bit: 'trace' }],
]);

/** Parameters of 2009 that nothing today stands for. Setting one is accepted, with a warning. */
export const RETIRED_PARAMETERS: readonly string[] = [
  'backend_http11',
  'client_http11',
  'err_ttl',
  'overflow_max',
  'sendfile_threshold',
  'srcaddr_hash',
  'srcaddr_ttl',
];

/** Parameters of 2009 that are flags today. `-p` takes them; the CLI points to the successor. */
export const PARAMETERS_NOW_FLAGS: ReadonlyMap<string, string> = new Map([
  ['user', '-j unix,user=NAME'],
  ['group', '-g NAME'],
  ['listen_address', '-a ADDRESS, or socket.mod'],
]);
