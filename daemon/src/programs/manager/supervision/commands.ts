import { badArgument, cannotDo, formatJson } from '../../../facts/cli/index.js';
import type { CounterValues } from '../../../facts/tables/counters.js';
import type { ManagerCommand } from '../basics/manager-command.js';
import type { Casualties } from '../workers/casualties.js';
import type { Workers } from '../workers/workers.js';
import type { Supervisor } from './supervisor.js';

interface WorkerParts {
  readonly supervisor: Supervisor;
  readonly workers: Workers;
  readonly casualties: Casualties;
  readonly counters: CounterValues<'MGT'>;
  readonly managerId: number;
}

function lastPanic({ casualties }: WorkerParts): string {
  const text = casualties.lastPanic;
  if (text === undefined) throw cannotDo('Child has not panicked or panic has been cleared');
  return text;
}

export const WORKER_COMMANDS: readonly ManagerCommand<WorkerParts>[] = [
  {
    syntax: 'start',
    help: 'Start a worker, and open the sockets that stop closed.',
    arguments: [0, 0],
    run: ({ supervisor }) => supervisor.start().then(() => ''),
  },
  {
    syntax: 'stop',
    help: 'Close the sockets, let work in flight complete for up to drain_timeout, and end the worker.',
    arguments: [0, 0],
    run: ({ supervisor }) => supervisor.stop().then(() => ''),
  },
  {
    syntax: 'restart',
    help:
      'Hand the sockets to a new worker, which runs the code that is installed now and has an ' +
      'empty cache. The old one completes its work. If the new one fails to start, the old goes on.',
    arguments: [0, 0],
    run: ({ supervisor }) => supervisor.restart().then(() => ''),
  },
  {
    syntax: 'status [-j]',
    help: 'Say whether the worker is stopped, starting, running or stopping.',
    arguments: [0, 0],
    isReadOnly: true,
    run: ({ supervisor }) => `Child in state ${supervisor.status}`,
    runJson: ({ supervisor }, request) => formatJson(request, [supervisor.status]),
  },
  {
    syntax: 'pid [-j]',
    help: 'Show the process ids of the manager, the worker, and any workers that are draining.',
    arguments: [0, 0],
    isReadOnly: true,
    run({ managerId, workers }) {
      const line = (title: string, id: number): string => `${title} ${String(id).padStart(10)}\n`;
      const others = workers.all.map((worker) =>
        line(worker === workers.current ? 'Worker:' : 'Draining:', worker.id),
      );
      return line('Master:', managerId) + others.join('');
    },
    runJson({ managerId, workers }, request) {
      const draining = workers.draining.map((worker) => worker.id);
      const ids = { master: managerId, worker: workers.current?.id };
      return formatJson(request, [draining.length > 0 ? { ...ids, draining } : ids]);
    },
  },
  {
    syntax: 'panic.show [-j]',
    help: 'Show the last panic of a worker.',
    arguments: [0, 0],
    isReadOnly: true,
    run: lastPanic,
    runJson: (parts, request) => formatJson(request, [lastPanic(parts)]),
  },
  {
    syntax: 'panic.clear [-z]',
    help: 'Forget the last panic. -z also sets MGT.child_panic to zero.',
    arguments: [0, 1],
    run({ casualties, counters }, { arguments: [option] }) {
      if (option === '-z') counters.child_panic = 0;
      else if (option !== undefined) throw badArgument(`Unknown parameter "${option}".`);
      else if (casualties.lastPanic === undefined) throw cannotDo('No panic to clear');
      casualties.lastPanic = undefined;
      return '';
    },
  },
];
