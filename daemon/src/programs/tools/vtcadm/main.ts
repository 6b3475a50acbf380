import { basename } from 'node:path';
import { isatty } from 'node:tty';
import { toBytes } from '../../../base/bytes.js';
import { keepDebuggerShut } from '../../../base/host/debugger.js';
import type { Host } from '../../../base/host/index.js';
import { versionText } from '../../../control/version-line.js';
import { findWorkFolder } from '../../../control/work-folder.js';
import {
  type CliResponse,
  CliStatus,
  CommandReader,
  encodeResponse,
} from '../../../facts/cli/index.js';
import { Admin, AdminError, type Target } from './connection.js';
import { converse } from './interactive.js';
import { readOptions, secondsOption } from './options.js';
import { parseReload, reload, RELOAD_USAGE } from './reload.js';
import { waitDrained } from './wait-drained.js';

const OPTION_STRING = 'ehn:pS:T:t:Vx:';
const DEFAULT_TIMEOUT_SECONDS = 5;

/** These take as long as a drain or a start does, and the daemon has its own limits for that. */
const SLOW_COMMANDS = ['start', 'stop', 'restart'];

function usageOf(program: string): string {
  return `Usage: ${program} [-h] [-e] [-n workdir] [-p] [-S secretfile] [-T [address]:port] [-t timeout] [command [...]]

Sends a command to the daemon. With none, reads commands from the terminal or standard input.

  -n workdir       the daemon's -n; not together with -T
  -T address:port  the daemon's -T
  -S secretfile    the daemon's -S
  -t timeout       seconds to wait for the daemon and its answer, or off (default ${DEFAULT_TIMEOUT_SECONDS})
  -p               print status lines as the protocol has them, and never prompt
  -e               on standard input, exit at the first command that fails
  -x workdir       print the folder that -n, or its default, stands for

Besides the daemon's commands (try help):
  reload [-h] ...        load the active VCL's file again, and switch to it
  wait-drained [socket]  wait until closed sockets have no connections left
`;
}

function isSuccess({ status }: CliResponse): boolean {
  return status === CliStatus.ok || status === CliStatus.truncated;
}

/** As in varnishadm, raw output has nothing after the bytes that its status line counts. */
function print({ processes }: Host, response: CliResponse, isRaw: boolean): void {
  processes.writeOutput(isRaw ? encodeResponse(response).slice(0, -1) : `${response.text}\n`);
}

function failIfFailed(response: CliResponse): void {
  if (!isSuccess(response))
    throw new AdminError(`Command failed with error code ${response.status}`);
}

/** The daemon answers nothing else, so anything else would only run into the timeout. */
function wholeCommand(text: string): string {
  const reader = new CommandReader();
  reader.push(`${text}\n`);
  if (reader.next()) return text;
  throw new AdminError(
    reader.isMidCommand ? 'The here-document has no end' : 'The command is empty',
  );
}

/** Passes standard input to the daemon, which answers all of it and then closes. */
async function relay(
  { host, connection, client }: Admin,
  isRaw: boolean,
  stopsAtFailure: boolean,
): Promise<void> {
  const finish = (): void => {
    connection.write('\n');
    connection.shutdown('write');
  };
  host.processes.standardStreams().setHandler({
    onData: (bytes) => void connection.write(bytes),
    onEnd: finish,
    onError: finish,
    onDrain: () => {},
  });
  for (;;) {
    const response = await client.nextResponse();
    if (client.isClosed && response.status === CliStatus.communication) return;
    print(host, response, isRaw);
    if (stopsAtFailure && response.status !== CliStatus.close) failIfFailed(response);
  }
}

async function runReload(
  host: Host,
  words: readonly string[],
  target: Target,
  timeoutSeconds: number,
): Promise<void> {
  const request = parseReload(words);
  if (!request) return host.processes.writeOutput(RELOAD_USAGE);
  await reload(
    await Admin.connect(host, { ...target, name: request.name ?? target.name }, timeoutSeconds),
    request,
  );
}

async function main(host: Host, program: string): Promise<void> {
  const { processes } = host;
  const words =
    program === 'varnishreload' ? ['reload', ...processes.arguments] : processes.arguments;
  const usage = usageOf(program);
  if (words[0] === '--optstring') return processes.writeOutput(`${OPTION_STRING}\n`);
  const { flags, operands } = readOptions(words, OPTION_STRING, usage);
  if (flags.h !== undefined) return processes.writeOutput(usage);
  if (flags.V !== undefined) return processes.writeOutput(versionText('vtcadm'));
  if (flags.n !== undefined && flags.T !== undefined)
    throw new AdminError(`-n and -T exclude each other\n${usage}`);
  if (flags.S !== undefined && flags.T === undefined) throw new AdminError(`-S needs -T\n${usage}`);
  if (flags.x === 'workdir') return processes.writeOutput(`${findWorkFolder(host, flags.n)}\n`);
  if (flags.x !== undefined) throw new AdminError(`Invalid -x argument: use workdir\n${usage}`);
  const target = { name: flags.n, address: flags.T, secretFile: flags.S };
  const givenSeconds = secondsOption('-t', flags.t, 2);
  const timeoutSeconds = givenSeconds ?? DEFAULT_TIMEOUT_SECONDS;
  const [command, ...rest] = operands.map(toBytes);
  if (command === 'reload') return runReload(host, rest, target, timeoutSeconds);

  if (command === 'wait-drained') {
    // Here -t bounds the drain, not each answer.
    const patientAdmin = await Admin.connect(host, target, DEFAULT_TIMEOUT_SECONDS);
    return waitDrained(patientAdmin, rest, givenSeconds ?? Infinity);
  }

  const admin = await Admin.connect(host, target, timeoutSeconds);
  const isRaw = flags.p !== undefined;
  if (command === undefined)
    return isatty(0) && !isRaw ? converse(admin) : relay(admin, isRaw, flags.e !== undefined);
  const patience = givenSeconds ?? (SLOW_COMMANDS.includes(command) ? Infinity : timeoutSeconds);
  const response = await admin.ask(wholeCommand([command, ...rest].join(' ')), patience);
  print(host, response, isRaw);
  failIfFailed(response);
}

export async function runAdmin(host: Host, scriptPath: string): Promise<void> {
  keepDebuggerShut(host.processes);
  try {
    await main(host, basename(scriptPath, '.cjs'));
    host.processes.exit(0);
  } catch (error) {
    if (!(error instanceof AdminError)) throw error;
    host.processes.writeError(`${error.message.trimEnd()}\n`);
    host.processes.exit(error.exitCode);
  }
}
