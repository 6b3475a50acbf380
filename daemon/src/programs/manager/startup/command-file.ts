import { asBytes, toText } from '../../../base/bytes.js';
import type { Host } from '../../../base/host/index.js';
import {
  CliError,
  CliStatus,
  CommandReader,
  encodeResponse,
  type ReceivedCommand,
} from '../../../facts/cli/index.js';
import { attempt, StartupError } from '../basics/startup-error.js';
import type { Console } from '../cli/console.js';

/** The commands of an `-I` file. */
export function readCommandFile(host: Host, path: string): ReceivedCommand[] {
  const reader = new CommandReader();
  const text = attempt(
    () => host.files.read(path),
    (cause) => `Can't open ${path}: ${cause}`,
  ).toString('latin1');
  reader.push(text.replace(/\r$/, '\n'));
  const commands: ReceivedCommand[] = [];
  for (let command = reader.next(); command; command = reader.next()) commands.push(command);
  if (reader.isMidCommand) throw new StartupError('-I file had incomplete CLI command at the end');
  return commands;
}

export function addsSockets(commands: readonly ReceivedCommand[]): boolean {
  return commands.some(({ words }) => !(words instanceof CliError) && words[0] === 'socket.add');
}

export async function runCommandFile(
  host: Host,
  console: Console,
  commands: readonly ReceivedCommand[],
): Promise<void> {
  const say = (text: string): void => host.processes.writeError(text);
  say('BEGIN of -I file processing\n');
  for (const { line, words, mayFail } of commands) {
    say(`> ${line}\n`);
    const response = await console.execute(words);
    if (response.status !== CliStatus.ok && response.status !== CliStatus.truncated && !mayFail) {
      throw new StartupError(
        `-I file CLI command failed (${response.status})\n${toText(asBytes(response.text))}`,
      );
    }
    say(encodeResponse(response));
  }
  say('END of -I file processing\n');
}
