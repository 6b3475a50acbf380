import type { Host } from '../base/host/index.js';
import type { Parameters } from '../facts/tables/parameters.js';
import type { ModuleRegistry } from '../transaction/modules/registry.js';

export interface CompileOptions {
  readonly host: Host;
  readonly parameters: Parameters;
  readonly modules: ModuleRegistry;
  /** The names of the stores, `Transient` included. */
  readonly stores: readonly string[];
  /** The labels that exist. */
  readonly labels: readonly string[];
  /** The names of the listen sockets. */
  readonly sockets?: readonly string[];
}
