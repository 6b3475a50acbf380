import { keepDebuggerShut } from '../../base/host/debugger.js';
import { type Channel, type Host, type Listener, SystemError } from '../../base/host/index.js';
import {
  PROTOCOL_VERSION,
  type ToManager,
  type ToWorker,
  type WorkerSettings,
} from '../../control/protocol.js';
import { cannotDo, type CliResponse, respond } from '../../facts/cli/index.js';
import { StoreError } from '../../services/storage/index.js';
import type { TaskOrSession } from '../../transaction/services.js';
import { authorOfUncaught } from '../../vocabulary/vmods/user-code.js';
import { Controller } from './controller.js';
import { describeError, describeTransaction } from './failure-report.js';

const PANIC_EXIT_CODE = 1;

/** A fault that every request meets must not flood the manager. */
const SECONDS_BETWEEN_FAULT_REPORTS = 1;

/** The worker's end of the channel to its manager. */
class ManagerLink {
  private controller: Controller | undefined;
  private lastFaultAt = -Infinity;

  constructor(
    private readonly host: Host,
    private readonly channel: Channel,
  ) {}

  async receive({ id, order }: ToWorker, listener: Listener | undefined): Promise<void> {
    let response: CliResponse;
    if (order.kind === 'configure') response = await respond(() => this.configure(order.settings));
    else if (this.controller) response = await this.controller.obey(order, listener);
    else throw new Error(`The order ${order.kind} came before configure`);
    this.send({ kind: 'response', id, response });
  }

  panic(text: string): void {
    this.send({ kind: 'panic', text });
    this.host.processes.exit(PANIC_EXIT_CODE);
  }

  private configure(settings: WorkerSettings): string {
    if (settings.protocolVersion !== PROTOCOL_VERSION) {
      throw cannotDo(
        'The installed version cannot work under this manager: stop the daemon and start it again',
      );
    }
    try {
      this.controller = new Controller(this.host, settings, {
        panic: (text) => this.panic(text),
        onFault: (error, transaction) => this.reportFault(error, transaction),
      });
      return '';
    } catch (error) {
      throw error instanceof SystemError || error instanceof StoreError
        ? cannotDo(error.message)
        : error;
    }
  }

  private reportFault(error: unknown, transaction: TaskOrSession): void {
    const now = this.host.clock.monotonic();
    if (now - this.lastFaultAt < SECONDS_BETWEEN_FAULT_REPORTS) return;
    this.lastFaultAt = now;
    const text = `One transaction failed, and the worker went on. ${describeError(error)}${describeTransaction(transaction)}`;
    this.send({ kind: 'fault', text });
  }

  private send(message: ToManager): void {
    this.channel.send(message);
  }
}

/** The program `vtcd-worker`, which only a manager starts. */
export function runWorker(host: Host): void {
  const { processes } = host;
  if (!processes.parent) {
    processes.writeError('This program is started by vtcd.\n');
    return processes.exit(2);
  }
  const link = new ManagerLink(host, processes.parent);
  const panic = (error: unknown): void => link.panic(describeError(error));
  processes.onUncaughtError((error) => {
    const module = authorOfUncaught(host, error);
    if (module) module.logStray(error);
    else panic(error);
  });
  keepDebuggerShut(processes);
  // These reach a whole process group. The manager gets them too, and drains us.
  for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP'] as const)
    processes.onSignal(signal, () => {});
  processes.parent.onClose(() => processes.exit(0));
  processes.parent.onMessage(
    (message, listener) => void link.receive(message as ToWorker, listener).catch(panic),
  );
}
