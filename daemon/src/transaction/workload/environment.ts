import type { Host } from '../../base/host/index.js';
import type { Parameters } from '../../facts/tables/parameters.js';
import type { Counters, Log } from '../../facts/telemetry/writer.js';

export interface WorkloadEnvironment {
  readonly host: Host;
  readonly parameters: Parameters;
  readonly log: Log;
  readonly counters: Counters;
}
