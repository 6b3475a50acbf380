/** One line of the benchmark: the same work, measured on us and on a peer in one run. */
export interface Row {
  readonly work: string;
  readonly unit: string;
  readonly better: 'higher' | 'lower';
  /** One value for each round. The table shows the median and the spread. */
  readonly ours: readonly number[];
  /** Absent where nothing else does this work. */
  readonly peer?: { readonly name: string; readonly values: readonly number[] };
}

/** What each file in rows/ exports. */
export interface Benchmark {
  readonly title: string;
  run(): Promise<Row[]>;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Runs the contestants in turn, round after round, so that a noisy moment hurts them alike. */
export async function interleave<T>(
  rounds: number,
  contestants: readonly (() => Promise<T>)[],
): Promise<T[][]> {
  const results = contestants.map((): T[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, measure] of contestants.entries()) results[index].push(await measure());
  }
  return results;
}
