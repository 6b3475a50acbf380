import type { Bytes } from '../../base/bytes.js';
import type { CliCommand, CliSyntax } from './command.js';
import { CliError, type CliResponse, CliStatus } from './status.js';

export const UNKNOWN_REQUEST = "Unknown request.\nType 'help' for more info.\n";

/** What `help` needs to know of a command that may live in another process. */
export interface CliDescription extends CliSyntax {
  readonly hasJson: boolean;
}

export function describeCommand(command: CliCommand): CliDescription {
  const { name, syntax, help, minimumArguments, maximumArguments, isDebug } = command;
  const hasJson = command.runJson !== undefined;
  return { name, syntax, help, minimumArguments, maximumArguments, isDebug, hasJson };
}

/** The response to an action that answers as a command does. Other exceptions pass through. */
export async function respond(action: () => string | Promise<string>): Promise<CliResponse> {
  try {
    return { status: CliStatus.ok, text: await action() };
  } catch (error) {
    if (error instanceof CliError) return { status: error.status, text: error.message };
    throw error;
  }
}

/** Checks the number of words, then runs the command in text or in JSON. */
export function runCommand(
  command: CliCommand,
  words: readonly Bytes[],
  now: number,
): string | Promise<string> {
  const wantsJson = words[1] === '-j';
  const request = { words, arguments: words.slice(wantsJson ? 2 : 1), now };
  if (wantsJson && !command.runJson) {
    throw new CliError(CliStatus.unimplemented, 'JSON unimplemented\n');
  }
  if (request.arguments.length < command.minimumArguments) {
    throw new CliError(CliStatus.tooFew, 'Too few parameters\n');
  }
  if (request.arguments.length > command.maximumArguments) {
    throw new CliError(CliStatus.tooMany, 'Too many parameters\n');
  }
  return wantsJson && command.runJson ? command.runJson(request) : command.run(request);
}

/** The text of a successful response. Throws any other as a `CliError`. */
export function expectOk(response: CliResponse): string {
  if (response.status !== CliStatus.ok) throw new CliError(response.status, response.text);
  return response.text;
}
