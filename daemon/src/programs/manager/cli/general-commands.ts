import {
  cannotDo,
  CliError,
  type CliRequest,
  CliStatus,
  formatJson,
  UNKNOWN_REQUEST,
} from '../../../facts/cli/index.js';
import type { Daemon } from '../daemon.js';
import { VERSION_LINE } from '../../../control/version-line.js';
import type { ManagerCommand } from './manager-command.js';

export function describePlatform({ host, jail, stores }: Daemon): string {
  const { system, release, machine } = host.platform;
  const flags = [`-j${jail.name}`, ...stores.map(({ kind }) => `-s${kind}`)];
  return [system, release, machine, ...flags].join(',');
}

export function banner(daemon: Daemon): string {
  const rule = '-'.repeat(29);
  const lines = [
    ...[rule, 'Varnish Cache CLI 1.0', rule],
    describePlatform(daemon),
    VERSION_LINE,
    '',
    "Type 'help' for command list.",
    "Type 'quit' to close CLI session.",
    ...(daemon.workers.current ? [] : ["Type 'start' to launch worker process."]),
  ];
  return `${lines.join('\n')}\n`;
}

async function help({ console }: Daemon, { arguments: [topic] }: CliRequest): Promise<string> {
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

async function helpJson({ console }: Daemon, request: CliRequest): Promise<string> {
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

export const GENERAL_COMMANDS: readonly ManagerCommand[] = [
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
    run: banner,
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
    run({ host: { processes } }) {
      processes.signal(processes.id, 'SIGABRT');
      return '';
    },
  },
];
