import fc from 'fast-check';
import { BufferedBody } from '../../../src/protocols/http/body.js';
import { createParameters } from '../../../src/facts/tables/parameters.js';
import { memoryTelemetry } from '../../facts/telemetry/memory-telemetry.js';

/** `VTC_FUZZ_RUNS=1000000` makes a long run on a new seed out of the short, seeded one. */
export function fuzzing(numRuns: number): fc.Parameters<any> {
  const asked = Number(process.env.VTC_FUZZ_RUNS);
  return asked ? { numRuns: asked } : { numRuns, seed: 1 };
}

const { counters } = memoryTelemetry();

/** What a filter needs, with its log records in `records`. */
export function filterContext(settings = {}): any {
  const records: string[] = [];
  const log = { text: (_, text) => records.push(text), isEnabled: () => false };
  return { log, records, counters, parameters: createParameters(settings) };
}

export function inPieces(data: Buffer, pieceBytes: number): BufferedBody {
  const count = Math.ceil(data.length / pieceBytes);
  return new BufferedBody(
    Array.from({ length: count }, (_, index) =>
      data.subarray(index * pieceBytes, (index + 1) * pieceBytes),
    ),
  );
}
