import { CLOSE_REASONS, type CloseReason } from '../../tables/close-reasons.js';
import {
  COUNTERS,
  type CounterKind,
  type CounterValues,
  type MainCounters,
} from '../../tables/counters.js';
import { WORD_BYTES } from '../log/format.js';
import {
  COUNTERS_MAGIC,
  COUNTERS_VERSION,
  EntryHeader,
  FileHeader,
  type GroupLabel,
} from './format.js';
import { CELLS, liveValues } from './live-values.js';

export interface CounterGroup<Kind extends CounterKind> {
  readonly values: CounterValues<Kind>;
  /** A hidden group, such as that of a cold VCL's backend, keeps its values. */
  setVisible(isVisible: boolean): void;
  /** Writing to `values` afterwards is harmless. */
  remove(): void;
}

/** Entries come in few sizes, so that the place of a removed one suits a later one. */
const ENTRY_STEP_WORDS = 16;

/** One process's counters, in memory that readers map. */
export class CounterFile {
  private readonly words: Float64Array;
  private readonly freeBySize = new Map<number, number[]>();

  constructor(private readonly memory: ArrayBuffer) {
    this.words = new Float64Array(memory, 0, Math.floor(memory.byteLength / WORD_BYTES));
    this.words[FileHeader.End] = FileHeader.Words;
    this.words[FileHeader.Version] = COUNTERS_VERSION;
    this.words[FileHeader.Magic] = COUNTERS_MAGIC;
  }

  /**
   * `create('VBE', 'boot.default')` makes VBE.boot.default.*; `create('VCP')` makes VCP.*.
   * Once the file is full, a new group still counts, but readers do not see it.
   */
  create<Kind extends CounterKind>(kind: Kind, name = ''): CounterGroup<Kind> {
    const fields = Object.keys(COUNTERS[kind]);
    const label = Buffer.from(JSON.stringify({ kind, name, fields } satisfies GroupLabel));
    const needed = EntryHeader.Words + fields.length + label.length / WORD_BYTES;
    const size = Math.ceil(needed / ENTRY_STEP_WORDS) * ENTRY_STEP_WORDS;
    let entry = this.allocate(size);
    const values = liveValues(
      kind,
      entry === undefined
        ? new Float64Array(fields.length)
        : this.fill(entry, fields.length, label),
    );

    const setVisible = (isVisible: boolean): void => {
      const at = entry;
      if (at === undefined) return;
      this.revise(() => (this.words[at + EntryHeader.LabelBytes] = isVisible ? label.length : 0));
    };
    const remove = (): void => {
      if (entry === undefined) return;
      setVisible(false);
      values[CELLS] = values[CELLS].slice();
      this.freeEntries(size).push(entry);
      entry = undefined;
    };
    setVisible(true);
    return { values, setVisible, remove };
  }

  /** Makes a change that readers must notice, and must not see half done. */
  revise(change: () => void): void {
    this.words[FileHeader.Revision]++;
    change();
    this.words[FileHeader.Revision]++;
  }

  private freeEntries(size: number): number[] {
    const entries = this.freeBySize.get(size) ?? [];
    this.freeBySize.set(size, entries);
    return entries;
  }

  private allocate(size: number): number | undefined {
    const reused = this.freeEntries(size).pop();
    if (reused !== undefined) return reused;
    const entry = this.words[FileHeader.End];
    if (entry + size > this.words.length) return undefined;
    this.words[entry + EntryHeader.Size] = size;
    this.words[FileHeader.End] = entry + size;
    return entry;
  }

  private fill(entry: number, valueCount: number, label: Buffer): Float64Array {
    const first = entry + EntryHeader.Words;
    this.words[entry + EntryHeader.ValueCount] = valueCount;
    new Uint8Array(this.memory, (first + valueCount) * WORD_BYTES).set(label);
    return this.words.subarray(first, first + valueCount).fill(0);
  }
}

/** A worker's counters. */
export class Counters extends CounterFile {
  readonly main: MainCounters = this.create('MAIN').values;

  /** Counts the end of a client connection under its reason, and as an error if it is one. */
  countClose(reason: CloseReason): void {
    const { counter, isError } = CLOSE_REASONS[reason];
    this.main[counter]++;
    if (isError) this.main.sess_closed_err++;
  }
}
