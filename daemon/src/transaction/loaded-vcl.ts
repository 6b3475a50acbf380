import type { ActionOf, Subroutine } from '../facts/tables/vcl-subroutines.js';
import type { BackendSet, Director } from '../services/backend/index.js';
import type { VclContext } from './vcl-context.js';

/**
 * One plain function for each built-in subroutine. It logs `VCL_call`, `VCL_return` and
 * `VCL_Error`, counts `vcl_fail`, and throws nothing. After `suspended`, the action goes to the
 * task's `resumeAfterVcl`, never from within the call.
 */
export type EntryPoints = {
  readonly [S in Subroutine]: (context: VclContext) => ActionOf<S> | 'suspended';
};

/** The index of the source, the line and the column. */
export type TracePoint = readonly [source: number, line: number, column: number];

/** What tasks and modules know of a VCL in a worker. */
export interface LoadedVcl {
  readonly name: string;
  /** 40 or 41. */
  readonly syntax: number;
  readonly tracePoints: readonly TracePoint[];
  readonly subroutines: EntryPoints;
  /** Its backends, and the directors that modules make for it. */
  readonly backends: BackendSet;
  /** `backend default`, or else the first. Undefined for `none`. */
  readonly defaultBackend: Director | undefined;
  /** What modules keep for this VCL. See `perVcl`. */
  readonly moduleState: Map<object, unknown>;
  /** It stays warm until each task that has acquired it has released it. */
  acquire(): this;
  release(): void;
}

/** The VCLs that requests may use. */
export interface LoadedVcls {
  /** Where new requests begin. There is one before any connection is accepted. */
  readonly active: LoadedVcl;
  /** The label through which `active` was chosen, if any. */
  readonly activeLabel: string | undefined;
  findLabel(label: string): LoadedVcl | undefined;
}
