import { Tag, type TaskLog } from '../../facts/telemetry/writer.js';
import type { VclContext } from '../../transaction/vcl-context.js';
import type { Backend } from './backend.js';
import type { Director } from './director.js';

/** The backend for a fetch or a pipe. If there is none, logs why. */
export function resolveBackend(
  director: Director | undefined,
  context: VclContext,
  log: TaskLog,
): Backend | undefined {
  const backend = director?.resolve(context);
  if (!backend) {
    log.text(
      Tag.FetchError,
      director ? `Director ${director.name} returned no backend` : 'No backend',
    );
  }
  return backend;
}
