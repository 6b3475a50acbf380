import { formatColumns } from '../../../facts/cli/index.js';
import { CounterView } from '../../../facts/telemetry/reading/counter-view.js';
import type { Daemon } from '../daemon.js';
import type { ManagerCommand } from './manager-command.js';

function listCounters({ host, workFolder }: Daemon): string {
  const view = new CounterView(host, workFolder);
  try {
    return formatColumns(view.read().map(({ name, value }) => [String(value).padStart(12), name]));
  } finally {
    view.close();
  }
}

/** Commands of 2009, kept out of `help`. */
export const FORMER_COMMANDS: readonly ManagerCommand[] = [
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
      console.forward(['ban', 'req.url', '~', pattern]),
  },
];
