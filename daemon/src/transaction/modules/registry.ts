import type { Bytes } from '../../base/bytes.js';
import type { Host } from '../../base/host/index.js';
import type { Parameters } from '../../facts/tables/parameters.js';
import type { Vmod } from './vmod.js';

/** A module of the user's, carried whole: the worker may not be able to read its file. */
export interface ModuleSource {
  readonly name: string;
  readonly path: Bytes;
  /** As it was written, with the comments that declare its functions. */
  readonly text: string;
  /** The same as CommonJS. */
  readonly code: string;
}

export interface ModuleSearch {
  readonly host: Host;
  readonly parameters: Parameters;
}

export interface FoundModule {
  readonly module: Vmod;
  /** Absent for a bundled one. */
  readonly source?: ModuleSource;
}

/** A module's file is there, or was named, and cannot be used. */
export class ModuleError extends Error {}

/** The modules that a VCL can import. The compiler and the runtime are given one. */
export interface ModuleRegistry {
  /** For `import name from "from"`. Undefined if there is none. Throws `ModuleError`. */
  find(name: string, from: Bytes | undefined, search: ModuleSearch): FoundModule | undefined;
  /** For a worker: the module that the compiler found. */
  open(name: string, source: ModuleSource | undefined): Vmod | undefined;
}
