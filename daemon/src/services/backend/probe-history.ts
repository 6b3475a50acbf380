import { JsonText } from '../../facts/cli/index.js';
import type { HealthReport } from './health.js';

/** What can be observed during one probe, by the letter that shows it. */
const OBSERVATIONS = {
  '4': 'Good IPv4',
  '6': 'Good IPv6',
  U: 'Good UNIX',
  x: 'Error Xmit',
  X: 'Good Xmit',
  r: 'Error Recv',
  R: 'Good Recv',
  H: 'Happy',
} as const;

export type Observation = keyof typeof OBSERVATIONS;

export interface ProbeResult {
  readonly observed: ReadonlySet<Observation>;
  /** Zero unless a response arrived. */
  readonly seconds: number;
  /** The status line, or what went wrong. */
  readonly message: string;
}

const LETTERS = Object.keys(OBSERVATIONS) as Observation[];
const REMEMBERED_PROBES = 64;
/** The average response time follows about this many of the latest good probes. */
const AVERAGED_PROBES = 4;

/** The latest probes of one backend, and the verdict on them. */
export class ProbeHistory {
  /** Oldest first. */
  private readonly results: ProbeResult[] = [];
  private averageSeconds = 0;
  private averaged = 0;

  constructor(
    private readonly window: number,
    private readonly threshold: number,
    initial: number,
  ) {
    for (let count = Math.min(initial, REMEMBERED_PROBES); count > 0; count--) {
      this.add({ observed: new Set(['H']), seconds: 0, message: '' });
    }
  }

  get good(): number {
    return this.results.slice(-this.window).filter(({ observed }) => observed.has('H')).length;
  }

  get isHealthy(): boolean {
    return this.good >= this.threshold;
  }

  add(result: ProbeResult): void {
    if (this.results.push(result) > REMEMBERED_PROBES) this.results.shift();
    if (!result.observed.has('H')) return;
    this.averaged = Math.min(this.averaged + 1, AVERAGED_PROBES);
    this.averageSeconds += (result.seconds - this.averageSeconds) / this.averaged;
  }

  /** One bit for each probe; the newest is the lowest. */
  bitmap(letter: Observation): bigint {
    return this.results.reduce(
      (bits, { observed }) => (bits << 1n) | BigInt(observed.has(letter)),
      0n,
    );
  }

  /** The end of a `Backend_health` record. */
  summary(): string {
    const latest = this.results.at(-1);
    return [
      LETTERS.map((letter) => (latest?.observed.has(letter) ? letter : '-')).join(''),
      this.good,
      this.threshold,
      this.window,
      (latest?.seconds ?? 0).toFixed(6),
      this.averageSeconds.toFixed(6),
      `"${latest?.message ?? ''}"`,
    ].join(' ');
  }

  report(): HealthReport {
    const { good, threshold, window } = this;
    const padded = (count: number): string => String(count).padStart(2);
    const shown = LETTERS.filter((letter) => letter === 'H' || this.bitmap(letter) !== 0n);
    const bitmaps = LETTERS.map((letter) => [
      `bits_${letter}`,
      new JsonText(String(this.bitmap(letter))),
    ]);
    return {
      good,
      total: window,
      lines: [
        ` Current states  good: ${padded(good)} threshold: ${padded(threshold)} window: ${padded(window)}`,
        `  Average response time of good probes: ${this.averageSeconds.toFixed(6)}`,
        `  Oldest ${'='.repeat(50)} Newest`,
        ...shown.map((letter) => `  ${this.chart(letter)} ${OBSERVATIONS[letter]}`),
      ],
      details: { ...Object.fromEntries(bitmaps), good, threshold, window },
    };
  }

  private chart(letter: Observation): string {
    const marks = this.results.map(({ observed }) => (observed.has(letter) ? letter : '-'));
    return marks.join('').padStart(REMEMBERED_PROBES, '-');
  }
}
