import type { CliCommand, CliRequest } from '../../../facts/cli/index.js';
import type { Daemon } from '../daemon.js';

type Handler = (daemon: Daemon, request: CliRequest) => string | Promise<string>;

/** A row of the manager's command table. */
export interface ManagerCommand {
  /** Its first word is the command's name. */
  readonly syntax: string;
  readonly help: string;
  readonly arguments: readonly [minimum: number, maximum: number];
  readonly isDebug?: boolean;
  /** Changes nothing, so it need not wait for a change that is under way, such as a drain. */
  readonly isReadOnly?: boolean;
  readonly run: Handler;
  readonly runJson?: Handler;
}

export function bindCommand(command: ManagerCommand, daemon: Daemon): CliCommand {
  const bind = (handler: Handler): CliCommand['run'] =>
    command.isReadOnly
      ? (request) => handler(daemon, request)
      : (request) => daemon.changes.run(() => handler(daemon, request));
  const [minimumArguments, maximumArguments] = command.arguments;
  return {
    name: command.syntax.replace(/ .*/, ''),
    syntax: command.syntax,
    help: command.help,
    minimumArguments,
    maximumArguments,
    isDebug: command.isDebug,
    run: bind(command.run),
    runJson: command.runJson && bind(command.runJson),
  };
}
