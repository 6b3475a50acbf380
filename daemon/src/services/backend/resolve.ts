import { Tag, type TaskLog } from '../../facts/telemetry/writer.js';
import type { Backend } from './backend.js';
import type { Director } from './director.js';
import type { Inquiry } from './inquiry.js';

/** The backend for a fetch or a pipe. If there is none, logs why. */
export function resolveBackend(
  director: Director | undefined,
  inquiry: Inquiry,
  log: TaskLog,
): Backend | undefined {
  const backend = director?.resolve(inquiry);
  if (!backend) {
    log.text(
      Tag.FetchError,
      director ? `Director ${director.name} returned no backend` : 'No backend',
    );
  }
  return backend;
}
