import { badArgument, type CliCommand, type CliSyntax } from '../facts/cli/index.js';
import type { Services } from '../transaction/services.js';

interface DebugCommand extends CliSyntax {
  run(services: Services, words: readonly string[]): string | void;
}

function wholeNumber(word: string): number {
  if (/^\d+$/.test(word) && Number.isSafeInteger(Number(word))) return Number(word);
  throw badArgument(`Not a number (${word})`);
}

function debugCommand(syntax: string, help: string, run: DebugCommand['run']): DebugCommand {
  const [name, ...operands] = syntax.split(' ');
  const minimumArguments = operands.filter((operand) => !operand.startsWith('[')).length;
  return {
    name,
    syntax,
    help,
    minimumArguments,
    maximumArguments: operands.length,
    isDebug: true,
    run,
  };
}

export const DEBUG_COMMANDS: readonly DebugCommand[] = [
  debugCommand(
    'debug.xid [<xid> [<cachesize>]]',
    'Show or set the next transaction id.',
    ({ log }, [id]) => {
      if (id !== undefined) log.nextId = wholeNumber(id);
      return `XID is ${log.nextId} chunk 1`;
    },
  ),
  debugCommand(
    'debug.srandom [<seed>]',
    'Seed std.random and the random director, by default with 1.',
    ({ random }, [seed = '1']) => random.seed(wholeNumber(seed)),
  ),
  debugCommand(
    'debug.fragfetch <bytes>',
    'Read backend bodies this many bytes at a time. Zero is no limit.',
    ({ debug }, [bytes]) => {
      debug.fetchFragmentBytes = wholeNumber(bytes);
    },
  ),
  debugCommand(
    'debug.vsl_flush',
    'Publish the log records of the fetches that are under way.',
    ({ workload }) => workload.flushFetchLogs(),
  ),
  debugCommand('debug.panic.worker', 'Make the worker panic.', ({ panic }) =>
    panic('You asked for it, with debug.panic.worker.\n'),
  ),
];

export function debugCommands(services: Services): CliCommand[] {
  return DEBUG_COMMANDS.map((command) => ({
    ...command,
    run: (request) => command.run(services, request.arguments) ?? '',
  }));
}
