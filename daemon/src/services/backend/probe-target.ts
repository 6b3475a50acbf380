import type { SystemError } from '../../base/host/index.js';
import type { CounterValues } from '../../facts/telemetry/writer.js';
import type { BackendDefinition } from './definition.js';
import type { Pool } from './pool.js';
import type { BackendServices } from './services.js';

/** What a probe uses of its backend. */
export interface ProbeTarget {
  readonly services: BackendServices;
  readonly definition: BackendDefinition;
  readonly pool: Pool;
  readonly counters: CounterValues<'VBE'>;
  countConnectError(error: SystemError): void;
}
