import { toBytes } from '../../../base/bytes.js';
import type { Host } from '../../../base/host/index.js';
import type { ManagerTelemetry } from '../../../facts/telemetry/manager-telemetry.js';
import type { StoreSpec } from '../../../services/storage/index.js';
import { ChangeQueue } from '../basics/change-queue.js';
import type { Jail } from '../basics/jail.js';
import type { Journal } from '../basics/journal.js';
import { banner, describePlatform } from '../cli/banner.js';
import { Console } from '../cli/console.js';
import { FORMER_COMMANDS } from '../cli/former-commands.js';
import { GENERAL_COMMANDS } from '../cli/general-commands.js';
import type { CliService } from '../cli/session.js';
import { PARAMETER_COMMANDS } from '../parameters/commands.js';
import type { ParameterStore } from '../parameters/store.js';
import { SOCKET_COMMANDS } from '../sockets/commands.js';
import { SocketTable } from '../sockets/table.js';
import { WORKER_COMMANDS } from '../supervision/commands.js';
import { Launcher } from '../supervision/launcher.js';
import { Supervisor } from '../supervision/supervisor.js';
import { VclCatalog } from '../vcl/catalog.js';
import { VCL_COMMANDS } from '../vcl/commands.js';
import { VclLoader } from '../vcl/loading.js';
import { Casualties } from '../workers/casualties.js';
import { Workers } from '../workers/workers.js';

/** What the flags settle before there is a daemon. */
export interface Configuration {
  readonly host: Host;
  readonly journal: Journal;
  readonly jail: Jail;
  readonly parameters: ParameterStore;
  readonly stores: readonly StoreSpec[];
  readonly identity: string;
}

/** The parts of a manager, for starting and ending it. None of them knows of the whole. */
export interface Daemon {
  readonly platform: string;
  readonly changes: ChangeQueue;
  readonly workers: Workers;
  readonly casualties: Casualties;
  readonly sockets: SocketTable;
  readonly vcls: VclCatalog;
  readonly loader: VclLoader;
  readonly launcher: Launcher;
  readonly supervisor: Supervisor;
  readonly cli: CliService;
}

/** Makes each part from those before it, and then the commands from the parts. */
export function assembleDaemon(
  configuration: Configuration,
  workFolder: string,
  telemetry: ManagerTelemetry,
): Daemon {
  const { host, journal, jail, stores, identity } = configuration;
  const { clock, processes, accounts } = host;
  const { counters } = telemetry;
  const parameters = configuration.parameters.values;
  const platform = describePlatform(host, jail, stores);

  const changes = new ChangeQueue();
  const workers = new Workers();
  const casualties = new Casualties(clock, journal, parameters, counters);
  const sockets = new SocketTable(host, parameters, changes, workers);
  const vcls = new VclCatalog(clock, parameters, changes, workers);
  const loader = new VclLoader({ host, jail, parameters, stores }, vcls, sockets);
  const launcher = new Launcher(
    { host, journal, parameters, telemetry, casualties, workers, sockets },
    { identity: toBytes(identity), stores, runAs: jail.workerIdentity },
  );
  const supervisor = new Supervisor({
    clock,
    journal,
    parameters,
    changes,
    workers,
    launcher,
    sockets,
    vcls,
  });

  const console = new Console(clock, journal, parameters, changes, workers);
  const greet = (): string => banner(platform, workers);
  console.add(GENERAL_COMMANDS, { console, greet, stores, processes });
  console.add(FORMER_COMMANDS, { host, workFolder, console });
  console.add(SOCKET_COMMANDS, { sockets, accounts });
  console.add(VCL_COMMANDS, { vcls, loader, workers });
  console.add(WORKER_COMMANDS, {
    supervisor,
    workers,
    casualties,
    counters,
    managerId: processes.id,
  });
  console.add(PARAMETER_COMMANDS, {
    parameters: configuration.parameters,
    workers,
    onChange(name) {
      sockets.applyParameters();
      if (name === 'auto_restart') supervisor.scheduleRevival();
    },
  });

  const cli = { host, journal, parameters, console, greet };
  return {
    platform,
    changes,
    workers,
    casualties,
    sockets,
    vcls,
    loader,
    launcher,
    supervisor,
    cli,
  };
}
