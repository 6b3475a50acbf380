import type { Log } from '../../facts/telemetry/writer.js';
import type { StorageEnvironment, Stores } from '../storage/index.js';

export interface CacheEnvironment extends StorageEnvironment {
  readonly log: Log;
  readonly stores: Stores;
}
