import { cannotDo, CliStatus } from '../../../facts/cli/index.js';
import type { WorkerTelemetryPlan } from '../../../facts/telemetry/worker-telemetry.js';
import { type Order, PROTOCOL_VERSION } from '../../../control/protocol.js';
import type { Daemon } from '../daemon.js';
import type { WorkerProcess } from './worker-process.js';

async function configure(
  daemon: Daemon,
  worker: WorkerProcess,
  telemetry: WorkerTelemetryPlan,
): Promise<void> {
  const { values } = daemon.parameters;
  const settings = {
    protocolVersion: PROTOCOL_VERSION,
    telemetry,
    identity: daemon.identity,
    stores: daemon.stores,
    parametersJson: JSON.stringify(values),
    runAs: daemon.jail.workerIdentity,
  };
  const limit = values.startup_timeout > 0 ? 'startup_timeout' : 'cli_timeout';
  const { status, text } = await worker.ask(
    { kind: 'configure', settings },
    undefined,
    values[limit],
  );
  if (worker.isUnresponsive) {
    const tip = limit === 'cli_timeout' ? ' (tip: set startup_timeout)' : '';
    throw cannotDo(`Child failed on launch within ${limit}=${values[limit].toFixed(2)}s${tip}`);
  }
  if (status !== CliStatus.ok) throw cannotDo(`Child failed on launch: ${text}`);
  daemon.telemetry.workerStarted(telemetry);
  daemon.host.processes.writeError('Child launched OK\n');
}

/** A backend that the operator has taken out must not come back because of a `restart`. */
async function carryForcedHealth(
  from: WorkerProcess | undefined,
  to: WorkerProcess,
): Promise<void> {
  for (const [backend, health] of (await from?.report())?.forcedHealth ?? []) {
    await to.ask({ kind: 'command', words: ['backend.set_health', backend, health] });
  }
}

/**
 * Takes a new process to the point where it accepts connections. The sockets come last, so a
 * worker that fails to start has taken no client with it. Throws `CliError`.
 */
export async function bringUp(
  daemon: Daemon,
  worker: WorkerProcess,
  telemetry: WorkerTelemetryPlan,
  vclOrders: readonly Order[],
): Promise<void> {
  await configure(daemon, worker, telemetry);
  for (const order of [daemon.sockets.statesOrder, ...vclOrders, { kind: 'start' } as const]) {
    const { status, text } = await worker.ask(order);
    if (status !== CliStatus.ok)
      throw cannotDo(`Child (${worker.id}) Pushing vcls failed:\n${text}`);
  }
  await carryForcedHealth(daemon.workers.current, worker);
  await daemon.sockets.passTo(worker);
  if (worker.hasEnded) throw cannotDo(`Child (${worker.id}) died while it was starting`);
  worker.schedulePing();
}
