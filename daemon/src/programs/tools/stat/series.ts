import type { CounterReading } from '../../../facts/telemetry/counters/counter-file-reader.js';

const AVERAGE_SPANS = [10, 100, 1000];

/** Moving averages over up to 10, 100 and 1000 samples. */
export class Averages {
  readonly values = AVERAGE_SPANS.map(() => 0);
  private added = 0;

  /** How many samples each average stands on. */
  get counts(): number[] {
    return AVERAGE_SPANS.map((span) => Math.min(span, this.added));
  }

  add(sample: number): void {
    this.added++;
    this.counts.forEach(
      (count, index) => (this.values[index] += (sample - this.values[index]) / count),
    );
  }
}

/** One counter as the live screen has seen it. */
export class Series {
  /** For each second, between the last two samples. */
  change = 0;
  /** Of a gauge's value, or of a counter's change. */
  averages = new Averages();
  /** Whether it has ever been other than zero. */
  isSeen: boolean;

  constructor(public reading: CounterReading) {
    this.isSeen = reading.value > 0n;
    if (reading.facts.type === 'gauge') this.averages.add(Number(reading.value));
  }

  update(reading: CounterReading, elapsedSeconds: number): void {
    const isGauge = reading.facts.type === 'gauge';
    const difference = Number(reading.value - this.reading.value);
    // A counter only falls when a new worker starts it again.
    this.change =
      (difference < 0 && !isGauge ? Number(reading.value) : difference) / elapsedSeconds;
    this.averages.add(isGauge ? Number(reading.value) : this.change);
    this.isSeen ||= reading.value > 0n;
    this.reading = reading;
  }
}
