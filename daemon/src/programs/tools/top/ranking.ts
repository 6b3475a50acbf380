import { tagName } from '../../../facts/tables/log-tags.js';
import type { LogRecord } from '../../../facts/telemetry/log/record.js';
import { displayText } from '../common/escaping.js';

const MOST_ENTRIES = 100_000;
const FORGOTTEN_BELOW = 0.005;

export interface RankedEntry {
  readonly tag: string;
  readonly text: string;
  count: number;
}

/** How often each record has been seen. */
export class Ranking {
  private entries = new Map<string, RankedEntry>();

  constructor(private readonly usesFirstField: boolean) {}

  get size(): number {
    return this.entries.size;
  }

  add(record: LogRecord): void {
    const text = this.usesFirstField ? /^[^ \t\n:]*/.exec(record.text)![0] : record.text;
    if (text === '') return;
    const key = String.fromCharCode(record.tag) + text;
    const known = this.entries.get(key);
    if (known) known.count++;
    else
      this.entries.set(key, {
        tag: tagName(record.tag),
        text: displayText({ ...record, text }).split('\n', 1)[0],
        count: 1,
      });
    if (this.entries.size > MOST_ENTRIES)
      this.entries = new Map(this.sorted().slice(0, MOST_ENTRIES / 2));
  }

  /** Lets counts fade, so that each settles at the number of records seen in one period. */
  age(periods: number): void {
    const factor = Math.exp(-periods);
    for (const [key, entry] of this.entries) {
      entry.count *= factor;
      if (entry.count < FORGOTTEN_BELOW) this.entries.delete(key);
    }
  }

  /** The most frequent first. */
  top(count = Infinity): RankedEntry[] {
    return this.sorted()
      .slice(0, count)
      .map(([, entry]) => entry);
  }

  private sorted(): [string, RankedEntry][] {
    return [...this.entries].sort(([, a], [, b]) => b.count - a.count);
  }
}
