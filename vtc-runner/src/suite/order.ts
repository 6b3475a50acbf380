/** A script that takes this long spends most of its time waiting. */
const LONG_MS = 1000;
/** A longer delay is there to be cut short, by the script's end or by its time limit. */
const LONGEST_GUESS_MS = 30_000;

/** Keeps sums finite, whatever a report says. */
const LONGEST_MS = 86_400_000;

/** A guess at how long a script takes, for want of a measurement. */
export function delaysInMs(text: string): number {
  const delays = [...text.matchAll(/^[ \t]*delay[ \t]+(\d+(?:\.\d+)?|\.\d+)(?!\S)/gm)];
  const totalMs = 1000 * delays.reduce((sum, [, seconds]) => sum + Number(seconds), 0);
  return Math.min(totalMs, LONGEST_GUESS_MS);
}

/**
 * The indexes of scripts in the order to start them. The longest come first, so that a run does not
 * end with one of them alone. But they leave the cores idle, so the short ones are spread among them.
 */
export function startingOrder(expectedMs: readonly number[]): number[] {
  const durationsMs = expectedMs.map((each) => Math.min(each, LONGEST_MS) || 0);
  const sorted = [...durationsMs.keys()].sort(
    (one, other) => durationsMs[other] - durationsMs[one],
  );
  const long = sorted.filter((index) => durationsMs[index] >= LONG_MS);
  const short = sorted.slice(long.length);
  if (long.length === 0) return short;
  const totalMs = long.reduce((sum, index) => sum + durationsMs[index], 0);
  let startedMs = 0;
  const shortDue = (): number => Math.round((short.length * startedMs) / totalMs);
  return long.flatMap((index) => {
    const from = shortDue();
    startedMs += durationsMs[index];
    return [index, ...short.slice(from, shortDue())];
  });
}
