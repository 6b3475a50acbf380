import type { CounterFacts } from '../../tables/counter-facts.js';
import { COUNTERS } from '../../tables/counters.js';
import { WORD_BYTES } from '../log/format.js';
import { TelemetryError } from '../telemetry-error.js';
import {
  COUNTERS_MAGIC,
  COUNTERS_VERSION,
  EntryHeader,
  FileHeader,
  type GroupLabel,
} from './format.js';

export interface CounterReading {
  /** In full, such as `MAIN.cache_hit`. */
  readonly name: string;
  readonly facts: CounterFacts;
  readonly value: bigint;
}

interface Cell {
  readonly name: string;
  readonly facts: CounterFacts;
  readonly index: number;
}

/** The facts of a counter, by its full name. */
export function counterFacts(name: string): CounterFacts | undefined {
  const kinds: Record<string, Record<string, CounterFacts>> = COUNTERS;
  const kind = name.slice(0, name.indexOf('.'));
  const field = name.slice(name.lastIndexOf('.') + 1);
  const isKnown = Object.hasOwn(kinds, kind) && Object.hasOwn(kinds[kind], field);
  return isKnown ? kinds[kind][field] : undefined;
}

/** Reads one process's counters. */
export class CounterFileReader {
  private readonly words: Float64Array;
  private readonly bits: BigUint64Array;
  private cells: Cell[] = [];
  private cellsRevision = -1;

  constructor(private readonly memory: ArrayBuffer) {
    const length = Math.floor(memory.byteLength / WORD_BYTES);
    this.words = new Float64Array(memory, 0, length);
    this.bits = new BigUint64Array(memory, 0, length);
    if (this.words[FileHeader.Magic] !== COUNTERS_MAGIC)
      throw new TelemetryError('Not a counter file of vtcd');
    const version = this.words[FileHeader.Version];
    if (version !== COUNTERS_VERSION) {
      throw new TelemetryError(
        `The counters have format ${version}, and this program reads format ${COUNTERS_VERSION}`,
      );
    }
  }

  get revision(): number {
    return this.words[FileHeader.Revision];
  }

  read(): CounterReading[] {
    const { revision } = this;
    if (revision !== this.cellsRevision) {
      this.cells = this.findCells();
      this.cellsRevision = revision % 2 === 0 ? revision : -1;
    }
    return this.cells.map(({ name, facts, index }) => ({
      name,
      facts,
      value: facts.type === 'bitmap' ? this.bits[index] : wholeNumber(this.words[index]),
    }));
  }

  private findCells(): Cell[] {
    const cells: Cell[] = [];
    const end = Math.min(this.words[FileHeader.End], this.words.length);
    for (let entry: number = FileHeader.Words; entry < end;) {
      const label = this.labelOf(entry);
      label?.fields.forEach((field, offset) => {
        const name = [label.kind, label.name, field].filter((part) => part !== '').join('.');
        const facts = counterFacts(name);
        if (facts) cells.push({ name, facts, index: entry + EntryHeader.Words + offset });
      });
      const size = this.words[entry + EntryHeader.Size];
      if (!(size >= EntryHeader.Words)) break;
      entry += size;
    }
    return cells;
  }

  private labelOf(entry: number): GroupLabel | undefined {
    const length = this.words[entry + EntryHeader.LabelBytes];
    if (length === 0) return undefined;
    const start = entry + EntryHeader.Words + this.words[entry + EntryHeader.ValueCount];
    try {
      return JSON.parse(
        Buffer.from(this.memory, start * WORD_BYTES, length).toString(),
      ) as GroupLabel;
    } catch {
      // The entry was being reused. The revision has moved, so the next read looks again.
      return undefined;
    }
  }
}

/** As in Varnish, the free space of a store without a limit shows as 0. */
function wholeNumber(value: number): bigint {
  return value > 0 && value < Infinity ? BigInt(Math.trunc(value)) : 0n;
}
