import type { Host } from '../../base/host/index.js';
import type { TestableRandom } from '../../base/testable-random.js';
import type { Parameters } from '../../facts/tables/parameters.js';
import type { Counters, Log, Waiter } from '../../facts/telemetry/writer.js';

/** What backends need of their worker. */
export interface BackendServices {
  readonly host: Host;
  readonly parameters: Parameters;
  readonly log: Log;
  readonly counters: Counters;
  readonly waiter: Waiter;
  /** Behind `std.random` and the random director; `debug.srandom` seeds it. */
  readonly random: TestableRandom;
}
