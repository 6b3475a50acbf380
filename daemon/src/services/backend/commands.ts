import { globMatcher } from '../../base/glob.js';
import {
  type CliCommand,
  CliError,
  type CliRequest,
  CliStatus,
  type CliSyntax,
  formatColumns,
  formatJson,
  JsonText,
} from '../../facts/cli/index.js';
import { formatDate } from '../../protocols/http/date.js';
import type { Backends } from './backends.js';
import type { Director } from './director.js';
import { type AdminHealth, healthLabel } from './health.js';

type Finder = (pattern: string) => Director[];

const ADMIN_STATES = new Map<string, AdminHealth>([
  ['auto', 'auto'],
  ['probe', 'auto'],
  ['healthy', 'healthy'],
  ['sick', 'sick'],
]);

const LIST: CliSyntax = {
  name: 'backend.list',
  syntax: 'backend.list [-j] [-p] [<backend_pattern>]',
  help: 'Lists backends and directors with their health. -p adds probes and members.',
  minimumArguments: 0,
  maximumArguments: Infinity,
};

const SET_HEALTH: CliSyntax = {
  name: 'backend.set_health',
  syntax: 'backend.set_health <backend_pattern> [auto|healthy|sick]',
  help: 'Overrides the health of the backends that match, or leaves it to their probes again.',
  minimumArguments: 2,
  maximumArguments: 2,
};

export const BACKEND_SYNTAX: readonly CliSyntax[] = [LIST, SET_HEALTH];

export function backendCommands(
  backends: Backends,
  activeVclName: () => string | undefined,
): CliCommand[] {
  const find: Finder = (pattern) => {
    const qualified = pattern.includes('.') ? pattern : `${activeVclName() ?? '*'}.${pattern}`;
    const matches = globMatcher(qualified);
    const all = [...backends.sets].flatMap((set) => set.directors);
    return all.filter((director) => matches(fullName(director)));
  };
  return [
    {
      ...LIST,
      run: (request) => list(request, find, false),
      runJson: (request) => list(request, find, true),
    },
    { ...SET_HEALTH, run: (request) => setHealth(request, find) },
  ];
}

function setHealth({ arguments: [pattern, state] }: CliRequest, find: Finder): string {
  const health = ADMIN_STATES.get(state.toLowerCase());
  if (!health) throw new CliError(CliStatus.parameter, `Invalid state ${state}`);
  const directors = find(pattern);
  if (directors.length === 0) throw new CliError(CliStatus.parameter, 'No Backends matches');
  for (const director of directors) director.setAdminHealth(health);
  return '';
}

function list(request: CliRequest, find: Finder, asJson: boolean): string {
  const words = [...request.arguments];
  let flags = '';
  while (words[0]?.startsWith('-')) flags += words.shift()?.slice(1);
  const unknown = /[^jp]/.exec(flags);
  if (unknown) throw new CliError(CliStatus.parameter, `Invalid flag ${unknown[0]}`);
  if (words.length > 1) throw new CliError(CliStatus.parameter, 'Too many arguments');
  const directors = find(words[0] || '*');
  const isDetailed = flags.includes('p');
  if (asJson || flags.includes('j')) {
    const entries = directors.map((director) => [fullName(director), entry(director, isDetailed)]);
    return formatJson(request, [Object.fromEntries(entries)], 3);
  }
  return formatColumns([
    ['Backend name', 'Admin', 'Probe', 'Health', 'Last change'],
    ...directors.flatMap((director) => rows(director, isDetailed)),
  ]);
}

function rows(director: Director, isDetailed: boolean): (string | readonly string[])[] {
  const report = director.report();
  const summary = [
    fullName(director),
    adminLabel(director, report !== undefined),
    `${report?.good ?? 0}/${report?.total ?? 0}`,
    healthLabel(director.ownHealth()),
    formatDate(director.lastChange),
  ];
  return isDetailed && report ? [summary, ...report.lines, ''] : [summary];
}

function entry(director: Director, isDetailed: boolean): object {
  const report = director.report();
  const health = healthLabel(director.ownHealth());
  return {
    type: director.kind,
    admin_health: adminLabel(director, report !== undefined),
    probe_message: new JsonText(`[${report?.good ?? 0}, ${report?.total ?? 0}, "${health}"]`),
    probe_details: isDetailed ? (report?.details ?? {}) : undefined,
    last_change: new JsonText(director.lastChange.toFixed(3)),
  };
}

function fullName({ set, name }: Director): string {
  return `${set.vclName}.${name}`;
}

function adminLabel({ adminHealth }: Director, isProbed: boolean): string {
  if (adminHealth !== 'auto') return adminHealth;
  return isProbed ? 'probe' : 'healthy';
}
