import { tagName } from '../../../src/facts/tables/log-tags.js';
import { CounterFileReader } from '../../../src/facts/telemetry/counters/counter-file-reader.js';
import { Counters } from '../../../src/facts/telemetry/counters/counters.js';
import { Log } from '../../../src/facts/telemetry/log/log.js';
import type { LogRecord } from '../../../src/facts/telemetry/log/record.js';
import { RingReader } from '../../../src/facts/telemetry/log/ring-reader.js';
import type { WorkerTelemetry } from '../../../src/facts/telemetry/worker-telemetry.js';

export interface MemoryTelemetry extends WorkerTelemetry {
  /** Every record that has been published and is still in the ring. */
  records(): LogRecord[];
  /** The same, each as "TAG text". */
  lines(): string[];
  /** By its full name, as a reader sees it. */
  counter(name: string): bigint | undefined;
}

const MEMORY_BYTES = 1024 * 1024;

/** A log and counters that no file backs, for tests and for running VCL outside a worker. */
export function memoryTelemetry(): MemoryTelemetry {
  const ring = new ArrayBuffer(MEMORY_BYTES);
  const cells = new ArrayBuffer(MEMORY_BYTES);
  const counters = new Counters(cells);
  const records = (): LogRecord[] => {
    const reader = new RingReader(ring, 'oldest');
    const found: LogRecord[] = [];
    while (reader.read(found) === 'more');
    return found;
  };
  return {
    log: new Log(ring, counters.main),
    counters,
    records,
    lines: () => records().map(({ tag, text }) => `${tagName(tag)} ${text}`.trimEnd()),
    counter: (name) =>
      new CounterFileReader(cells).read().find((found) => found.name === name)?.value,
  };
}
