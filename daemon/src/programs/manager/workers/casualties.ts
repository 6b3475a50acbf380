import type { Clock } from '../../../base/host/index.js';
import type { Parameters } from '../../../facts/tables/parameters.js';
import type { CounterValues } from '../../../facts/tables/counters.js';
import type { Journal } from '../basics/journal.js';
import type { WorkerEnd } from './worker-process.js';

const EXITED_WITH_ERROR = 0x20;
const KILLED_BY_SIGNAL = 0x40;

/** The runtime dies of these when it is out of memory or has a fault, and says why as it goes. */
const FATAL_SIGNALS = ['SIGABRT', 'SIGSEGV', 'SIGBUS', 'SIGILL', 'SIGTRAP'];

/** It has cookies and passwords, and more users can read syslog than can use the CLI. */
const REQUEST_HEAD = /^((?:be)?req \d+ in VCL \S+):\n[^]*/m;

/** Accounts for how workers end: counters, messages, the last panic and the manager's exit code. */
export class Casualties {
  lastPanic: string | undefined;
  exitCode = 0;

  constructor(
    private readonly clock: Clock,
    private readonly journal: Journal,
    private readonly parameters: Parameters,
    private readonly counters: CounterValues<'MGT'>,
  ) {}

  record(workerId: number, end: WorkerEnd): void {
    const { journal, counters } = this;
    const { exit } = end;
    const panic = end.panic ?? explainSignal(end);
    if (panic === undefined && (end.wasDismissed || ('code' in exit && exit.code === 0))) {
      counters.child_stop++;
      return journal.write('Info', `Child (${workerId}) ended`);
    }
    // In Varnish a panic is an abort, and scripts expect the exit code that goes with one.
    const isViolent = 'signal' in exit || panic !== undefined;
    counters[isViolent ? 'child_died' : 'child_exit']++;
    this.exitCode |= isViolent ? KILLED_BY_SIGNAL : EXITED_WITH_ERROR;
    const how = 'signal' in exit ? `signal=${exit.signal}` : `status=${exit.code}`;
    journal.write('Error', `Child (${workerId}) died ${how}`);
    if (panic !== undefined) this.recordPanic(workerId, panic);
  }

  recordPanic(workerId: number, text: string): void {
    const { clock, journal, counters, parameters } = this;
    const when = new Date(clock.now() * 1000).toUTCString();
    this.lastPanic = `Panic at: ${when}\n${text}`.slice(0, parameters.panic_buffer);
    counters.child_panic++;
    const shown = parameters.feature.short_panic
      ? this.lastPanic.split('\n', 2).join('\n')
      : this.lastPanic.replace(REQUEST_HEAD, '$1 (panic.show has its head)');
    journal.write('Error', `Child (${workerId}) ${shown}`);
  }
}

function explainSignal({ exit, lastWords }: WorkerEnd): string | undefined {
  if (!('signal' in exit) || !FATAL_SIGNALS.includes(exit.signal)) return undefined;
  return `The worker died of ${exit.signal}.\n${lastWords}`;
}
