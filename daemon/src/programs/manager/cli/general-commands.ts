import {
  cannotDo,
  CliError,
  type CliRequest,
  CliStatus,
  formatJson,
  UNKNOWN_REQUEST,
} from '../../../facts/cli/index.js';
import type { Processes } from '../../../base/host/index.js';
import type { StoreSpec } from '../../../services/storage/index.js';
import type { ManagerCommand } from '../basics/manager-command.js';
import type { Console } from './console.js';

interface GeneralParts {
  readonly console: Console;
  readonly greet: () => string;
  readonly stores: readonly StoreSpec[];
  readonly processes: Processes;
}

async function help(
  { console }: GeneralParts,
  { arguments: [topic] }: CliRequest,
): Promise<string> {
  const commands = await console.describeAll();
  if (topic === undefined || topic === '-a' || topic === '-d') {
    const listed = commands.filter(
      ({ isDebug = false }) => topic === '-a' || isDebug === (topic === '-d'),
    );
    return listed.map(({ syntax }) => `${syntax}\n`).join('');
  }
  const command = commands.find(({ name }) => name === topic);
  if (!command) throw new CliError(CliStatus.unknown, UNKNOWN_REQUEST);
  return `${command.syntax}\n${command.help}\n`;
}

async function helpJson({ console }: GeneralParts, request: CliRequest): Promise<string> {
  const rows = (await console.describeAll()).map((command) => ({
    request: command.name,
    syntax: command.syntax,
    help: command.help,
    minarg: command.minimumArguments,
    // Infinity is null by the time it has come from the worker.
    maxarg: Number.isFinite(command.maximumArguments) ? command.maximumArguments : -1,
    flags: command.isDebug ? 'd' : '',
    json: command.hasJson,
  }));
  return formatJson(request, rows);
}

export const GENERAL_COMMANDS: readonly ManagerCommand<GeneralParts>[] = [
  {
    syntax: 'auth <response>',
    help: 'Answer the challenge, with the SHA-256 of: the challenge line, the secret, the challenge line.',
    arguments: [1, 1],
    isReadOnly: true,
    run() {
      throw cannotDo('Already authenticated');
    },
  },
  {
    syntax: 'banner',
    help: 'Show the greeting.',
    arguments: [0, 0],
    isReadOnly: true,
    run: ({ greet }) => greet(),
  },
  {
    syntax: 'help [-j|<command>]',
    help: 'List the commands, or describe one. -d lists those for debugging, and -a all.',
    arguments: [0, 1],
    isReadOnly: true,
    run: help,
    runJson: helpJson,
  },
  {
    syntax: 'ping [-j] [<timestamp>]',
    help: 'Check that the manager answers.',
    arguments: [0, 1],
    isReadOnly: true,
    run: (_, { now }) => `PONG ${Math.floor(now)} 1.0`,
    runJson: (_, request) => formatJson(request, ['PONG']),
  },
  {
    syntax: 'quit',
    help: 'Close this connection.',
    arguments: [0, 0],
    isReadOnly: true,
    run() {
      throw new CliError(CliStatus.close, 'Closing CLI connection');
    },
  },
  {
    syntax: 'storage.list [-j]',
    help: 'List the stores and their kinds.',
    arguments: [0, 0],
    isReadOnly: true,
    run: ({ stores }) =>
      `Storage devices:\n${stores.map(({ name, kind }) => `\tstorage.${name} = ${kind}\n`).join('')}`,
    runJson: ({ stores }, request) =>
      formatJson(
        request,
        stores.map(({ name, kind }) => ({ name, storage: kind })),
      ),
  },
  {
    syntax: 'debug.panic.master',
    help: 'Make the manager abort.',
    arguments: [0, 0],
    isDebug: true,
    run({ processes }) {
      processes.signal(processes.id, 'SIGABRT');
      return '';
    },
  },
];
