import type { Coverage, FileCoverage } from '../results.js';

export interface Share {
  readonly covered: number;
  readonly total: number;
}

function shareOf(counts: readonly number[]): Share {
  return { covered: counts.filter((count) => count > 0).length, total: counts.length };
}

export function lineShare(files: readonly FileCoverage[]): Share {
  return shareOf(files.flatMap(({ lines }) => lines.map(({ count }) => count)));
}

export function branchShare(files: readonly FileCoverage[]): Share {
  return shareOf(files.flatMap(({ choices }) => choices.flatMap(({ ways }) => ways)));
}

/** Rounded down, so that only all is 100%. */
export function formatShare({ covered, total }: Share): string {
  return total === 0 ? '-' : `${Math.floor((1000 * covered) / total) / 10}% (${covered}/${total})`;
}

/** Why the coverage fails the run, if it does. */
export function shortfall({ files, minimumPercent }: Coverage): string | undefined {
  if (!minimumPercent) return undefined;
  if (files.length === 0)
    return `no VCL file was loaded, and ${minimumPercent}% of its lines must run`;
  const share = lineShare(files);
  if (100 * share.covered >= minimumPercent * share.total) return undefined;
  return `line coverage is ${formatShare(share)}, below ${minimumPercent}%`;
}

/** The stretches of lines that never ran, each as its first and last. */
export function gapsOf({ lines }: FileCoverage): [number, number][] {
  const gaps: [number, number][] = [];
  lines.forEach(({ line, count }, index) => {
    if (count > 0) return;
    if (lines[index - 1]?.count === 0) gaps.at(-1)![1] = line;
    else gaps.push([line, line]);
  });
  return gaps;
}

/** The ways out of every `if` on a line. */
export function waysByLine({ choices }: FileCoverage): Map<number, number[]> {
  const byLine = new Map<number, number[]>();
  for (const { line, ways } of choices) byLine.set(line, [...(byLine.get(line) ?? []), ...ways]);
  return byLine;
}
