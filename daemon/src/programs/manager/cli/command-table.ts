import { BACKEND_SYNTAX } from '../../../services/backend/commands.js';
import { BAN_SYNTAX } from '../../../services/cache/bans/commands.js';
import type { CliSyntax } from '../../../facts/cli/index.js';
import { DEBUG_COMMANDS } from '../../../control/debug-commands.js';
import { PARAMETER_COMMANDS } from '../parameters/commands.js';
import { SOCKET_COMMANDS } from '../sockets/commands.js';
import { VCL_COMMANDS } from '../vcl/commands.js';
import { WORKER_COMMANDS } from '../supervision/commands.js';
import { FORMER_COMMANDS } from './former-commands.js';
import { GENERAL_COMMANDS } from './general-commands.js';

const MANAGER_COMMANDS = [
  ...GENERAL_COMMANDS,
  ...FORMER_COMMANDS,
  ...PARAMETER_COMMANDS,
  ...SOCKET_COMMANDS,
  ...VCL_COMMANDS,
  ...WORKER_COMMANDS,
];

/** Every command of manager and worker, by name. */
export function commandReference(): Pick<CliSyntax, 'syntax' | 'help'>[] {
  const all = [...MANAGER_COMMANDS, ...BACKEND_SYNTAX, ...BAN_SYNTAX, ...DEBUG_COMMANDS];
  return all.sort((one, other) => (one.syntax < other.syntax ? -1 : 1));
}
