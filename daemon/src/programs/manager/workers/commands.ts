import { badArgument, cannotDo, formatJson } from '../../../facts/cli/index.js';
import type { ManagerCommand } from '../cli/manager-command.js';
import type { Daemon } from '../daemon.js';

function lastPanic({ workers }: Daemon): string {
  const text = workers.casualties.lastPanic;
  if (text === undefined) throw cannotDo('Child has not panicked or panic has been cleared');
  return text;
}

export const WORKER_COMMANDS: readonly ManagerCommand[] = [
  {
    syntax: 'start',
    help: 'Start a worker, and open the sockets that stop closed.',
    arguments: [0, 0],
    run: ({ workers }) => workers.start().then(() => ''),
  },
  {
    syntax: 'stop',
    help: 'Close the sockets, let work in flight complete for up to drain_timeout, and end the worker.',
    arguments: [0, 0],
    run: ({ workers }) => workers.stop().then(() => ''),
  },
  {
    syntax: 'restart',
    help:
      'Hand the sockets to a new worker, which runs the code that is installed now and has an ' +
      'empty cache. The old one completes its work. If the new one fails to start, the old goes on.',
    arguments: [0, 0],
    run: ({ workers }) => workers.restart().then(() => ''),
  },
  {
    syntax: 'status [-j]',
    help: 'Say whether the worker is stopped, starting, running or stopping.',
    arguments: [0, 0],
    isReadOnly: true,
    run: ({ workers }) => `Child in state ${workers.status}`,
    runJson: ({ workers }, request) => formatJson(request, [workers.status]),
  },
  {
    syntax: 'pid [-j]',
    help: 'Show the process ids of the manager, the worker, and any workers that are draining.',
    arguments: [0, 0],
    isReadOnly: true,
    run({ host, workers }) {
      const line = (title: string, id: number): string => `${title} ${String(id).padStart(10)}\n`;
      const others = workers.all.map((worker) =>
        line(worker === workers.current ? 'Worker:' : 'Draining:', worker.id),
      );
      return line('Master:', host.processes.id) + others.join('');
    },
    runJson({ host, workers }, request) {
      const draining = workers.all
        .filter((worker) => worker !== workers.current)
        .map((worker) => worker.id);
      const ids = { master: host.processes.id, worker: workers.current?.id };
      return formatJson(request, [draining.length > 0 ? { ...ids, draining } : ids]);
    },
  },
  {
    syntax: 'panic.show [-j]',
    help: 'Show the last panic of a worker.',
    arguments: [0, 0],
    isReadOnly: true,
    run: lastPanic,
    runJson: (daemon, request) => formatJson(request, [lastPanic(daemon)]),
  },
  {
    syntax: 'panic.clear [-z]',
    help: 'Forget the last panic. -z also sets MGT.child_panic to zero.',
    arguments: [0, 1],
    run({ workers: { casualties }, telemetry }, { arguments: [option] }) {
      if (option === '-z') telemetry.counters.child_panic = 0;
      else if (option !== undefined) throw badArgument(`Unknown parameter "${option}".`);
      else if (casualties.lastPanic === undefined) throw cannotDo('No panic to clear');
      casualties.lastPanic = undefined;
      return '';
    },
  },
];
