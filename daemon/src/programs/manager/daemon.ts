import type { Host } from '../../base/host/index.js';
import type { StoreSpec } from '../../services/storage/index.js';
import type { ManagerTelemetry } from '../../facts/telemetry/manager-telemetry.js';
import { ChangeQueue } from './change-queue.js';
import { Console } from './cli/console.js';
import type { Jail } from './jail.js';
import type { Journal } from './journal.js';
import type { ParameterStore } from './parameters/store.js';
import { SocketTable } from './sockets/table.js';
import { VclCatalog } from './vcl/catalog.js';
import { Supervisor } from './workers/supervisor.js';

/** What the flags settle before there is a daemon. */
export interface Configuration {
  readonly host: Host;
  readonly journal: Journal;
  readonly jail: Jail;
  readonly parameters: ParameterStore;
  readonly stores: readonly StoreSpec[];
  readonly identity: string;
}

/** All the state of a manager. Its parts reach each other through it. */
export class Daemon implements Configuration {
  readonly host: Host;
  readonly journal: Journal;
  readonly jail: Jail;
  readonly parameters: ParameterStore;
  readonly stores: readonly StoreSpec[];
  readonly identity: string;
  readonly changes = new ChangeQueue();
  readonly vcls = new VclCatalog(this);
  readonly workers = new Supervisor(this);
  readonly console = new Console(this);
  readonly sockets: SocketTable;

  constructor(
    configuration: Configuration,
    readonly workFolder: string,
    readonly telemetry: ManagerTelemetry,
  ) {
    this.host = configuration.host;
    this.journal = configuration.journal;
    this.jail = configuration.jail;
    this.parameters = configuration.parameters;
    this.stores = configuration.stores;
    this.identity = configuration.identity;
    this.sockets = new SocketTable(this);
  }
}
