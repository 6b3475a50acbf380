import type { Host } from '../../base/host/index.js';
import { TestableRandom } from '../../base/testable-random.js';
import { VARNISH_BRANCH } from '../../base/version.js';
import type { WorkerSettings } from '../../control/protocol.js';
import { copyParametersFromJson, createParameters } from '../../facts/tables/parameters.js';
import { openWorkerTelemetry } from '../../facts/telemetry/worker-telemetry.js';
import { Tag, Waiter } from '../../facts/telemetry/writer.js';
import { Backends } from '../../services/backend/index.js';
import { Cache } from '../../services/cache/index.js';
import { Stores } from '../../services/storage/index.js';
import type { SocketStates } from '../../transaction/listen-socket.js';
import type { Panic, Services, TaskOrSession } from '../../transaction/services.js';
import { TaskGate } from '../../transaction/workload/task-gate.js';
import { ThreadAccount } from '../../transaction/workload/thread-account.js';
import { Workload } from '../../transaction/workload/workload.js';

export interface Failures {
  readonly panic: Panic;
  /** Hears of an exception in a task or a session. Unless it throws, only that one fails. */
  onFault(error: unknown, transaction: TaskOrSession): void;
}

export interface WorkerServices extends Services {
  readonly threads: ThreadAccount;
}

/** Makes the parts that serve traffic, each from those before it. */
export function createServices(
  host: Host,
  settings: WorkerSettings,
  sockets: SocketStates,
  { panic, onFault }: Failures,
): WorkerServices {
  const parameters = createParameters();
  copyParametersFromJson(parameters, settings.parametersJson);
  const { log, counters } = openWorkerTelemetry(host.files, settings.telemetry);
  log.configure(parameters);
  const environment = { host, parameters, log, counters };
  const stores = new Stores(settings.stores, environment);
  const random = new TestableRandom(host.random.bytes(4).readUInt32LE());
  const cache = new Cache({ ...environment, stores });
  const threads = new ThreadAccount(environment);
  const waiter = new Waiter(threads.firstPool.waiter);
  const { identity } = settings;
  return {
    host,
    parameters,
    log,
    counters,
    stores,
    random,
    cache,
    threads,
    waiter,
    sockets,
    identity,
    panic,
    backends: new Backends({ ...environment, waiter, random }),
    tasks: new TaskGate(environment, threads),
    workload: new Workload(environment, threads),
    viaLine: ['Via: 1.1', identity, `(Varnish/${VARNISH_BRANCH})`].join(' '),
    debug: { fetchFragmentBytes: 0 },
    reportFault(error, transaction) {
      onFault(error, transaction);
      transaction.log.text(Tag.Error, `Internal error: ${String(error)}`);
    },
  };
}
