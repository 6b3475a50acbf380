import { basename, dirname, join } from 'node:path';
import { type Files, type MappedFile, refusal } from '../../base/host/index.js';
import { Counters } from './counters/counters.js';
import { Log } from './log/log.js';

export const FILE_MODE = 0o640;

/** Room for about 60,000 backends. Pages that are never touched cost nothing. */
const COUNTERS_BYTES = 32 * 1024 * 1024;

/** Made by the manager and sent to the worker, as JSON. */
export interface WorkerTelemetryPlan {
  readonly number: number;
  readonly logPath: string;
  readonly logBytes: number;
  readonly countersPath: string;
  readonly firstId: number;
}

export interface WorkerTelemetry {
  readonly log: Log;
  readonly counters: Counters;
}

/** Creates the worker's files, so it must run before the worker drops its privileges. */
export function openWorkerTelemetry(files: Files, plan: WorkerTelemetryPlan): WorkerTelemetry {
  const counters = new Counters(create(files, plan.countersPath, COUNTERS_BYTES).memory);
  const ring = create(files, plan.logPath, plan.logBytes);
  return { log: new Log(ring.memory, counters.main, plan.firstId), counters };
}

/** Since the manager made the folder, another user may have put one of their own at its path. */
function create(files: Files, path: string, sizeBytes: number): MappedFile {
  const folder = files.hold(dirname(path));
  try {
    if (folder.isShared) throw refusal(`${dirname(path)} can be written by other users`);
    return files.createMapped(join(folder.path, basename(path)), sizeBytes, FILE_MODE);
  } finally {
    folder.close();
  }
}
