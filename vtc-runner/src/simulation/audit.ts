import { toBytes } from '../../../daemon/src/index.js';
import { ExpectationFailure } from '../language/errors.js';
import { SimulatedConnection } from './world/connection.js';
import { SimulatedListener } from './world/listener.js';
import type { Owner } from './world/owner.js';
import type { SimulatedProcess } from './world/process.js';
import type { SimulatedWorld } from './world/world.js';

const FIRST_WAIT_SECONDS = 0.01;
/** The waits double, and together outlast the daemon's longest default timeout, of ten minutes. */
const LONGEST_WAIT_SECONDS = 700;

/**
 * Hangs up on the daemons' workers, and gives them time to notice. Whatever they hold after that,
 * they would hold for ever.
 */
export async function auditDaemons(world: SimulatedWorld): Promise<void> {
  const workers = world.processes.filter(({ origin }) => origin.program === 'vtcd-worker');
  if (workers.length === 0) return;
  hangUp(world.host.process, workers);
  let leaks = findLeaks(workers);
  for (let wait = FIRST_WAIT_SECONDS; leaks.length > 0 && wait < LONGEST_WAIT_SECONDS; wait *= 2) {
    await world.sleep(wait);
    leaks = findLeaks(workers);
  }
  if (leaks.length === 0) return;
  throw new ExpectationFailure('A daemon leaks: it still holds these, long after its peers left', {
    details: leaks,
  });
}

function hangUp(script: SimulatedProcess, workers: readonly Owner[]): void {
  for (const resource of [...script.resources.values()]) {
    const isTraffic =
      resource instanceof SimulatedConnection && workers.includes(resource.socket.peer.owner);
    // The script's other listeners are for the CLI, whose connections are made by now.
    if (isTraffic || resource instanceof SimulatedListener) resource.abort();
  }
}

function findLeaks(workers: readonly SimulatedProcess[]): string[] {
  return workers
    .filter(({ isAlive }) => isAlive)
    .flatMap((worker) => {
      const held = worker.audits.flatMap((check) => check());
      const open = [...worker.resources.values()].flatMap((each) => each.describeLeak?.() ?? []);
      return [...held, ...open.map(toBytes)].map((leak) => `${toBytes(worker.name)}: ${leak}`);
    });
}
