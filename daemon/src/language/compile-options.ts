import type { Bytes } from '../base/bytes.js';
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

/** Without `text`, `name` is a file, which is looked for on `vcl_path` unless it is absolute. */
export interface VclOrigin {
  readonly name: Bytes;
  readonly text?: Bytes;
}
