import type { Host } from '../../../base/host/index.js';
import { formatColumns, splitWords } from '../../../facts/cli/index.js';
import { CounterView } from '../../../facts/telemetry/reading/counter-view.js';
import type { ManagerCommand } from '../basics/manager-command.js';
import type { Console } from './console.js';

interface FormerParts {
  readonly host: Host;
  readonly workFolder: string;
  readonly console: Console;
}

function listCounters({ host, workFolder }: FormerParts): string {
  const view = new CounterView(host, workFolder);
  try {
    return formatColumns(view.read().map(({ name, value }) => [String(value).padStart(12), name]));
  } finally {
    view.close();
  }
}

/** Commands of 2009, kept out of `help`. */
export const FORMER_COMMANDS: readonly ManagerCommand<FormerParts>[] = [
  {
    syntax: 'stats',
    help: 'List every counter. An older form of vtcstat -1.',
    arguments: [0, 0],
    isDebug: true,
    isReadOnly: true,
    run: listCounters,
  },
  {
    syntax: 'url.purge <regexp>',
    help: 'An older form of: ban req.url ~ <regexp>.',
    arguments: [1, 1],
    isDebug: true,
    run: ({ console }, { arguments: [pattern] }) =>
      console.forward([...splitWords('ban req.url ~'), pattern]),
  },
];
