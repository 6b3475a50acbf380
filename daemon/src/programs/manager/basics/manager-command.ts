import type { CliCommand, CliRequest } from '../../../facts/cli/index.js';
import type { ChangeQueue } from './change-queue.js';

type Handler<Parts> = (parts: Parts, request: CliRequest) => string | Promise<string>;

/** A row of a table of commands. `Parts` is what the commands of that table work on. */
export interface ManagerCommand<Parts> {
  /** Its first word is the command's name. */
  readonly syntax: string;
  readonly help: string;
  readonly arguments: readonly [minimum: number, maximum: number];
  readonly isDebug?: boolean;
  /** Changes nothing, so it need not wait for a change that is under way, such as a drain. */
  readonly isReadOnly?: boolean;
  readonly run: Handler<Parts>;
  readonly runJson?: Handler<Parts>;
}

export function bindCommand<Parts>(
  command: ManagerCommand<Parts>,
  parts: Parts,
  changes: ChangeQueue,
): CliCommand {
  const bind = (handler: Handler<Parts>): CliCommand['run'] =>
    command.isReadOnly
      ? (request) => handler(parts, request)
      : (request) => changes.run(() => handler(parts, request));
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
