import {
  type CliCommand,
  CliError,
  type CliRequest,
  CliStatus,
  type CliSyntax,
  formatJson,
  JsonText,
} from '../../../facts/cli/index.js';
import type { Cache } from '../cache.js';
import type { Ban } from './ban.js';
import type { Bans } from './bans.js';
import { BanError } from './condition.js';

function addBan(bans: Bans, words: readonly string[]): string {
  if (words.length % 4 !== 3) throw new CliError(CliStatus.parameter, 'Wrong number of arguments');
  const joiner = words.find((word, index) => index % 4 === 3 && word !== '&&');
  if (joiner !== undefined)
    throw new CliError(CliStatus.parameter, `Found "${joiner}" expected &&`);
  try {
    bans.addWords(words);
    return '';
  } catch (error) {
    if (error instanceof BanError) throw new CliError(CliStatus.parameter, error.message);
    throw error;
  }
}

function formatBan({ time, objects, isCompleted, text }: Ban): string {
  const references = String(objects.length).padStart(5);
  return `${time.toFixed(6)} ${references} ${isCompleted ? 'C  ' : `-  ${text}`}\n`;
}

function listAsJson(bans: Bans, request: CliRequest): string {
  const items = bans.present().map(({ time, objects, isCompleted, text }) => ({
    time: new JsonText(time.toFixed(6)),
    refs: objects.length,
    completed: isCompleted,
    spec: isCompleted ? '' : text,
  }));
  return formatJson(request, items);
}

const BAN: CliSyntax = {
  name: 'ban',
  syntax: 'ban <field> <operator> <arg> [&& <field> <oper> <arg> ...]',
  help: 'Invalidate the cached objects for which all the conditions hold.',
  minimumArguments: 3,
  maximumArguments: Infinity,
};

const BAN_LIST: CliSyntax = {
  name: 'ban.list',
  syntax: 'ban.list [-j]',
  help: 'List the bans, newest first: time, objects last tested there, and C if completed.',
  minimumArguments: 0,
  maximumArguments: 0,
};

export const BAN_SYNTAX: readonly CliSyntax[] = [BAN, BAN_LIST];

export function cacheCommands({ bans }: Cache): CliCommand[] {
  return [
    { ...BAN, run: (request) => addBan(bans, request.arguments) },
    {
      ...BAN_LIST,
      run: () => `Present bans:\n${bans.present().map(formatBan).join('')}`,
      runJson: (request) => listAsJson(bans, request),
    },
  ];
}
