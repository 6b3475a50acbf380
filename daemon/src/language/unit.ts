import type { BackendDefinition, ProbeDefinition } from '../services/backend/index.js';
import type { ModuleSource } from '../transaction/modules/registry.js';
import type { Vmod } from '../transaction/modules/vmod.js';
import type { AclDefinition } from '../vocabulary/operations/acl.js';
import type { CompileOptions } from './compile-options.js';
import { type Declared, SymbolTable } from './symbols.js';
import type { Procedure } from './tree.js';

/** All that is known of the VCL that is being compiled. */
export class Unit {
  /** The version that the main source declares first: 40 or 41, and 0 until then. */
  syntax = 0;
  readonly symbols = new SymbolTable();
  readonly procedures = new Map<Declared, Procedure>();
  readonly backends: BackendDefinition[] = [];
  defaultBackend: Declared | undefined;
  readonly probes = new Map<string, ProbeDefinition>();
  readonly acls: AclDefinition[] = [];
  readonly modules = new Map<string, Vmod>();
  readonly userModules: ModuleSource[] = [];
  readonly labels = new Set<string>();
  /** By variable and lower-case name. A header is always spelt as it was spelt first. */
  readonly headerSpellings = new Map<string, string>();
  warnings = '';

  constructor(readonly options: CompileOptions) {}

  warn(message: string): void {
    this.warnings += `${message}(That was just a warning)\n`;
  }
}
