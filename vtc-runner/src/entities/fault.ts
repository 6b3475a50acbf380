import { toReadable } from '../../../daemon/src/index.js';
import { type Context, type Option, verb } from '../engine/index.js';
import { ScriptError } from '../language/errors.js';
import type { Word } from '../language/word.js';
import type { FaultKind } from '../simulation/world/faults.js';
import { SimulatedHost } from '../simulation/world/host.js';
import type { Kernel } from '../simulation/world/kernel.js';

interface Target {
  readonly kernel: Kernel;
  readonly daemon: Word;
}

function faultOption(kind: FaultKind, help: string): Option<Target> {
  return {
    help,
    values: ['N'],
    apply: ({ kernel, daemon }, count) => {
      const { text, span } = daemon;
      kernel.faults.plan({ daemon: toReadable(text), kind, occasion: count.integer(1), at: span });
    },
  };
}

function limitDescriptors({ kernel, daemon }: Target, count: Word): void {
  const workers = kernel.processes.filter(
    ({ origin, isAlive }) =>
      isAlive && origin.daemon === toReadable(daemon.text) && origin.program === 'vtcd-worker',
  );
  if (workers.length === 0) {
    throw new ScriptError(`${daemon.text} has no running worker`, { at: daemon.span });
  }
  for (const worker of workers) worker.descriptorLimit = worker.resources.size + count.integer();
}

export const fault = verb<Context, Target>({
  name: 'fault',
  help:
    "Makes the handoff between a daemon's manager and its workers go wrong. Each fault strikes " +
    'once, and one that never strikes fails the script. A script that uses this is always simulated.',
  example: [
    'varnish v1 -vcl { backend none none; } -start',
    'varnish v1 -cliok "traffic.refuse"',
    'fault v1 -lose-descriptor 1',
    'varnish v1 -clierr 300 "traffic.accept"',
    'varnish v1 -cliok "traffic.accept"',
  ].join('\n'),
  isAddition: true,
  needsSimulation: true,
  entityLetter: 'v',
  values: ['DAEMON'],
  options: {
    '-lose-descriptor': faultOption(
      'loseDescriptor',
      'The Nth listen socket from now does not arrive, although its message does.',
    ),
    '-kill-at-descriptor': faultOption(
      'killAtDescriptor',
      'The worker dies as the Nth listen socket from now reaches it, before it can answer.',
    ),
    '-kill-after-message': faultOption(
      'killAfterMessage',
      'The worker dies when it has handled the Nth message from now, before the next.',
    ),
    '-spare-descriptors': {
      help: 'The running worker can hold only N descriptors more than it does now.',
      values: ['N'],
      apply: limitDescriptors,
    },
  },
  run: ({ script: { host } }, call) => {
    if (!(host instanceof SimulatedHost)) throw new ScriptError('fault works only in simulation');
    return call.apply({ kernel: host.process.kernel, daemon: call.values[0] });
  },
});
