import type { TaskLog } from '../facts/telemetry/writer.js';
import type { Backends, BackendServices } from '../services/backend/index.js';
import type { Cache } from '../services/cache/index.js';
import type { Stores } from '../services/storage/index.js';
import type { SocketStates } from './listen-socket.js';
import type { TaskGate } from './workload/task-gate.js';
import type { Workload } from './workload/workload.js';

/** What the `debug.*` commands set. */
export interface DebugSettings {
  /** Read backend bodies this many bytes at a time. Zero for no limit. */
  fetchFragmentBytes: number;
}

/** Ends the worker, and leaves `text` for `panic.show`. In simulation it returns. */
export type Panic = (text: string) => void;

export interface TaskOrSession {
  readonly log: TaskLog;
}

/** What all the sessions, requests and fetches of a worker share. */
export interface Services extends BackendServices {
  readonly stores: Stores;
  readonly cache: Cache;
  readonly backends: Backends;
  readonly sockets: SocketStates;
  readonly tasks: TaskGate;
  readonly workload: Workload;
  /** `-i`: VCL's `server.identity`. */
  readonly identity: string;
  readonly viaLine: string;
  readonly debug: DebugSettings;
  readonly panic: Panic;
  /** For an exception, which is to fail only the transaction that met it. */
  reportFault(error: unknown, transaction: TaskOrSession): void;
}
