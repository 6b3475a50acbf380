import type { BackendDefinition, ProbeDefinition } from '../services/backend/index.js';

export interface VclSource {
  /** A path, or a description such as `<vcl.inline>`. */
  readonly name: string;
  readonly text: string;
}

/** One network of an ACL. */
export type AclEntry = readonly [
  family: 4 | 6,
  /** Its prefix, as a string of `0` and `1`. */
  bits: string,
  isNegated: boolean,
  /** How `+log` names it. Empty without that flag. */
  text: string,
];

export interface AclDefinition {
  readonly name: string;
  readonly logs: boolean;
  readonly entries: readonly AclEntry[];
}

/** A module of the user's, carried whole: the worker may not be able to read its file. */
export interface ModuleSource {
  readonly name: string;
  readonly path: string;
  /** As it was written, with the comments that declare its functions. */
  readonly text: string;
  /** The same as CommonJS. */
  readonly code: string;
}

/** The index in `sources`, the line and the column. */
export type TracePoint = readonly [source: number, line: number, column: number];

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
