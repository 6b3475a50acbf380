import { once } from '../../../base/once.js';
import type { CounterFacts } from '../../tables/counter-facts.js';
import { COUNTERS, type CounterKind, type CounterValues } from '../../tables/counters.js';

export const CELLS = Symbol('cells');

interface Cells {
  [CELLS]: Float64Array;
}

function bitsOf({ [CELLS]: cells }: Cells): BigUint64Array {
  return new BigUint64Array(cells.buffer, cells.byteOffset, cells.length);
}

function numberAt(index: number): PropertyDescriptor & ThisType<Cells> {
  return {
    get(): number {
      return this[CELLS][index];
    },
    set(value: number): void {
      this[CELLS][index] = value;
    },
  };
}

function bitmapAt(index: number): PropertyDescriptor & ThisType<Cells> {
  return {
    get(): bigint {
      return bitsOf(this)[index];
    },
    set(value: bigint): void {
      bitsOf(this)[index] = value;
    },
  };
}

function createPrototype(facts: Record<string, CounterFacts>): object {
  const prototype = Object.create(null) as object;
  Object.entries(facts).forEach(([field, { type }], index) => {
    Object.defineProperty(prototype, field, type === 'bitmap' ? bitmapAt(index) : numberAt(index));
  });
  return prototype;
}

/**
 * On a prototype V8 keeps accessors fast however many there are. All groups of a kind share one, so
 * that code which counts sees one shape, whatever the number of backends or of simulated daemons.
 */
const PROTOTYPES = Object.fromEntries(
  Object.entries(COUNTERS).map(([kind, facts]) => [kind, once(() => createPrototype(facts))]),
);

/** An object whose fields are the numbers in `cells`. */
export function liveValues<Kind extends CounterKind>(
  kind: Kind,
  cells: Float64Array,
): CounterValues<Kind> & Cells {
  const values = Object.create(PROTOTYPES[kind]()) as CounterValues<Kind> & Cells;
  (values as Cells)[CELLS] = cells;
  return values;
}
