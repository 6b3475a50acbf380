import { asBytes } from '../../../base/bytes.js';
import { type Child, type Host, SystemError } from '../../../base/host/index.js';
import { type Order, PROTOCOL_VERSION, type WorkerSettings } from '../../../control/protocol.js';
import { cannotDo, CliStatus } from '../../../facts/cli/index.js';
import type { Parameters } from '../../../facts/tables/parameters.js';
import type { ManagerTelemetry } from '../../../facts/telemetry/manager-telemetry.js';
import type { WorkerTelemetryPlan } from '../../../facts/telemetry/worker-telemetry.js';
import type { Journal } from '../basics/journal.js';
import type { SocketTable } from '../sockets/table.js';
import type { Casualties } from '../workers/casualties.js';
import type { Workers } from '../workers/workers.js';
import { spawnWorker, WorkerProcess } from '../workers/worker-process.js';

/** The settings that are the same for each worker of a daemon. */
type FixedSettings = Pick<WorkerSettings, 'identity' | 'stores' | 'runAs'>;

interface LauncherParts {
  readonly host: Host;
  readonly journal: Journal;
  readonly parameters: Parameters;
  readonly telemetry: ManagerTelemetry;
  readonly casualties: Casualties;
  readonly workers: Workers;
  readonly sockets: SocketTable;
}

/** Takes a new process to the point where it accepts connections. */
export class Launcher {
  private standby: Child | undefined;

  constructor(
    private readonly parts: LauncherParts,
    private readonly fixedSettings: FixedSettings,
  ) {}

  /** For when a launch is about to follow: Node.js then starts while the VCL is being compiled. */
  spawnAhead(): void {
    const child = spawnWorker(this.parts.host);
    this.standby = child;
    child.onExit(() => (this.standby = undefined));
  }

  /** Throws `CliError`, once the worker that failed has ended. */
  async launch(
    vclOrders: readonly Order[],
    onEnd: (worker: WorkerProcess) => void,
  ): Promise<WorkerProcess> {
    const { host, journal, parameters, telemetry, casualties } = this.parts;
    const plan = telemetry.planWorker(parameters.vsl_space);
    let worker: WorkerProcess | undefined;
    try {
      worker = new WorkerProcess(this.takeProcess(), host.clock, journal, parameters, {
        onFault: ({ id }, text) => casualties.recordPanic(id, text),
        onEnd(ended, end) {
          telemetry.workerEnded(plan);
          casualties.record(ended.id, end);
          journal.write('Debug', 'Child cleanup complete');
          onEnd(ended);
        },
      });
      telemetry.counters.child_start++;
      journal.write('Debug', `Child (${worker.id}) Started`);
      await this.configure(worker, plan);
      await this.putToWork(worker, vclOrders);
      return worker;
    } catch (error) {
      worker?.dismiss();
      await worker?.ended;
      throw error instanceof SystemError
        ? cannotDo(`Could not start a worker: ${error.message}`)
        : error;
    }
  }

  private takeProcess(): Child {
    const child = this.standby ?? spawnWorker(this.parts.host);
    this.standby = undefined;
    return child;
  }

  private async configure(worker: WorkerProcess, plan: WorkerTelemetryPlan): Promise<void> {
    const { host, parameters, telemetry } = this.parts;
    const settings = {
      ...this.fixedSettings,
      protocolVersion: PROTOCOL_VERSION,
      telemetry: plan,
      parametersJson: JSON.stringify(parameters),
    };
    const limit = parameters.startup_timeout > 0 ? 'startup_timeout' : 'cli_timeout';
    const { status, text } = await worker.ask(
      { kind: 'configure', settings },
      undefined,
      parameters[limit],
    );
    if (worker.isUnresponsive) {
      const tip = limit === 'cli_timeout' ? ' (tip: set startup_timeout)' : '';
      throw cannotDo(
        `Child failed on launch within ${limit}=${parameters[limit].toFixed(2)}s${tip}`,
      );
    }
    if (status !== CliStatus.ok) throw cannotDo(`Child failed on launch: ${text}`);
    telemetry.workerStarted(plan);
    host.processes.writeError('Child launched OK\n');
  }

  /** The sockets come last, so a worker that fails to start has taken no client with it. */
  private async putToWork(worker: WorkerProcess, vclOrders: readonly Order[]): Promise<void> {
    const { workers, sockets } = this.parts;
    for (const order of [sockets.statesOrder, ...vclOrders, { kind: 'start' } as const]) {
      const { status, text } = await worker.ask(order);
      if (status !== CliStatus.ok)
        throw cannotDo(`Child (${worker.id}) Pushing vcls failed:\n${text}`);
    }
    await carryForcedHealth(workers.current, worker);
    await sockets.passTo(worker);
    if (worker.hasEnded) throw cannotDo(`Child (${worker.id}) died while it was starting`);
    worker.schedulePing();
  }
}

/** A backend that the operator has taken out must not come back because of a `restart`. */
async function carryForcedHealth(
  from: WorkerProcess | undefined,
  to: WorkerProcess,
): Promise<void> {
  for (const [backend, health] of (await from?.report())?.forcedHealth ?? []) {
    await to.ask({ kind: 'command', words: ['backend.set_health', backend, health].map(asBytes) });
  }
}
