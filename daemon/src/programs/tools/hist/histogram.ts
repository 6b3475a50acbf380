import type { Profile, Sample } from './profile.js';

const SAMPLES_KEPT = 2000;
const ROWS_BETWEEN_LABELS = 5;
const SCALES = [1, 2, 3, 4, 5, 10, 15, 20, 25, 50, 100, 250, 500, 1000, SAMPLES_KEPT];

export interface Picture {
  readonly lines: string[];
  /** How many samples a character stands for. */
  readonly scale: number;
}

/** The latest samples, on a logarithmic axis. */
export class Histogram {
  private readonly samples: Sample[] = [];
  private added = 0;

  constructor(private readonly profile: Pick<Profile, 'lowest' | 'highest'>) {}

  get size(): number {
    return this.samples.length;
  }

  add(sample: Sample): void {
    this.samples[this.added++ % SAMPLES_KEPT] = sample;
  }

  /** The last two of the rows are the axis. Misses are "#", and hits are "|" on top of them. */
  draw(rows: number, columns: number): Picture {
    const { lowest, highest } = this.profile;
    const decades = Array.from({ length: highest - lowest }, (_, index) => lowest + index);
    const decadeWidth = Math.max(1, Math.floor(columns / decades.length));
    const bars = this.bars(decadeWidth, decadeWidth * decades.length);
    const height = Math.max(0, rows - 2);
    const tallest = Math.max(...bars.map(({ all }) => all));
    const scale = SCALES.find((each) => tallest / each <= height) ?? SAMPLES_KEPT;

    const lines = Array.from({ length: height }, (_, row) => {
      const level = height - 1 - row;
      const marks = bars
        .map(({ all, misses }) => (level * scale < misses ? '#' : level * scale < all ? '|' : ' '))
        .join('');
      const label = (level + 1) % ROWS_BETWEEN_LABELS === 0 ? `${(level + 1) * scale}_` : '';
      return (label + marks.slice(label.length)).trimEnd();
    });
    const axis = decades.map(() => '+'.padEnd(decadeWidth, '-')).join('');
    const labels = decades
      .map((power) => `|1e${power}`.padEnd(decadeWidth).slice(0, decadeWidth))
      .join('');
    return { lines: [...lines, axis, labels], scale };
  }

  private bars(decadeWidth: number, width: number): { all: number; misses: number }[] {
    const bars = Array.from({ length: width }, () => ({ all: 0, misses: 0 }));
    for (const { value, isHit } of this.samples) {
      const column = Math.floor((Math.log10(value) - this.profile.lowest) * decadeWidth);
      const bar = bars[Math.min(Math.max(column, 0), width - 1)];
      bar.all++;
      if (!isHit) bar.misses++;
    }
    return bars;
  }
}
