import type { Vcl } from '../language/index.js';

/** The VCLs that requests may use. */
export interface LoadedVcls {
  /** Where new requests begin. There is one before any connection is accepted. */
  readonly active: Vcl;
  /** The label through which `active` was chosen, if any. */
  readonly activeLabel: string | undefined;
  findLabel(label: string): Vcl | undefined;
}

/** What the `debug.*` commands set. */
export interface DebugSettings {
  /** Read backend bodies this many bytes at a time. Zero for no limit. */
  fetchFragmentBytes: number;
}

/** Ends the worker, and leaves `text` for `panic.show`. In simulation it returns. */
export type Panic = (text: string) => void;
