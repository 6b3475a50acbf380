import type { Bytes } from '../base/bytes.js';
import type { BackendDefinition, ProbeDefinition } from '../services/backend/index.js';
import type { TracePoint } from '../transaction/loaded-vcl.js';
import type { ModuleSource } from '../transaction/modules/registry.js';
import type { AclDefinition } from '../vocabulary/operations/acl.js';

export interface VclSource {
  /** A path, or a description such as `<vcl.inline>`. */
  readonly name: Bytes;
  readonly text: Bytes;
}

/** What the manager hands to a worker. Plain JSON. */
export interface CompiledVcl {
  readonly version: 1;
  /** 40 or 41. */
  readonly syntax: number;
  /** The main source, its includes, then the built-in VCL: what `vcl.show -v` prints. */
  readonly sources: readonly VclSource[];
  /** The names of the imported modules. */
  readonly modules: readonly string[];
  readonly userModules: readonly ModuleSource[];
  /** The labels that `return (vcl(...))` names. */
  readonly labels: readonly string[];
  /** Without those that are `none`. */
  readonly backends: readonly BackendDefinition[];
  readonly defaultBackend: string;
  /** By name. Backends hold copies of theirs. */
  readonly probes: readonly (readonly [string, ProbeDefinition])[];
  readonly acls: readonly AclDefinition[];
  /** The start of every block, and what follows every `if`. `VCL_trace` counts them from 1. */
  readonly tracePoints: readonly TracePoint[];
  /** JavaScript: what `-C` prints. */
  readonly code: string;
}

export type CompileResult =
  /** `messages` holds warnings, and is mostly empty. */
  | { readonly ok: true; readonly vcl: CompiledVcl; readonly messages: string }
  | { readonly ok: false; readonly messages: string };
