import type { TaskLog } from '../../facts/telemetry/writer.js';

/** What a director may know of the task that asks it for a backend, or for its health. */
export interface Inquiry {
  readonly log: TaskLog;
  /** VCL's `now`. */
  readonly now: number;
  /** Of the fetch, or else of the request. `vcl_init` has none. */
  readonly url: string | undefined;
  /** The cache key, if a fetch asks. */
  readonly fetchKey: string | undefined;
  /** What modules keep for the task, by a key of their own. */
  moduleState: Map<object, unknown> | undefined;
}
