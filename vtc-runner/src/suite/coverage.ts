import type { FileCoverage } from '../../../reports/src/results.js';

/** Adds up the coverage of scripts, or of shards. */
export class CoverageSum {
  /** Those that came with two different texts. Only the later text counts. */
  readonly changedFiles = new Set<string>();
  private readonly byFile = new Map<string, FileCoverage>();

  add(files: readonly FileCoverage[] = []): void {
    for (const each of files) {
      const earlier = this.byFile.get(each.file);
      if (earlier && earlier.text !== each.text) this.changedFiles.add(each.file);
      this.byFile.set(each.file, earlier?.text === each.text ? sum(earlier, each) : each);
    }
  }

  get files(): FileCoverage[] {
    return [...this.byFile.keys()].sort().map((file) => this.byFile.get(file)!);
  }
}

function sum(one: FileCoverage, other: FileCoverage): FileCoverage {
  const addCounts = <T extends { count: number }>(ones: readonly T[], others: readonly T[]): T[] =>
    ones.map((each, index) => ({ ...each, count: each.count + (others[index]?.count ?? 0) }));
  return {
    ...one,
    lines: addCounts(one.lines, other.lines),
    subroutines: addCounts(one.subroutines, other.subroutines),
    choices: one.choices.map(({ line, ways }, index) => ({
      line,
      ways: ways.map((count, way) => count + (other.choices[index]?.ways[way] ?? 0)),
    })),
  };
}
