import { type LogRecord, type RecordCursor, Tag, toReadable } from '../../../daemon/src/index.js';
import type { FileCoverage } from '../../../reports/src/results.js';
import { Places } from '../language/places.js';
import { instrument, MARK, type Point, type Points } from './instrument.js';
import type { TreeFile, VclTree } from './tree.js';

export function isCoverageMark({ tag, text }: LogRecord): boolean {
  return tag === Tag.VCL_Log && text.startsWith(MARK);
}

/** A script means the same with and without `--coverage`. */
export function withoutCoverageMarks(cursor: RecordCursor): RecordCursor {
  return {
    read(records) {
      const all: LogRecord[] = [];
      const outcome = cursor.read(all);
      for (const record of all) if (!isCoverageMark(record)) records.push(record);
      return outcome;
    },
    nextChange: (timeoutSeconds) => cursor.nextChange(timeoutSeconds),
    close: () => cursor.close(),
  };
}

/** The coverage of all the files that one daemon loads. */
export class CoverageCounter {
  private readonly counts: number[] = [];
  private readonly loaded: { readonly tree: VclTree; readonly points: Points }[] = [];

  instrument(tree: VclTree): void {
    this.loaded.push({ tree, points: instrument(tree.pieces, this.counts) });
  }

  add(record: LogRecord): void {
    const counter = isCoverageMark(record) ? Number(record.text.slice(MARK.length)) : NaN;
    if (counter in this.counts) this.counts[counter]++;
  }

  /** A file is here as often as it was loaded or included. */
  files(isWanted: (file: TreeFile) => boolean): FileCoverage[] {
    return this.loaded.flatMap(({ tree, points }) =>
      tree.files.filter(isWanted).map((file) => this.coverageOf(file, points)),
    );
  }

  private coverageOf({ source }: TreeFile, points: Points): FileCoverage {
    const places = new Places();
    const within = (list: readonly Point[]): { line: number; name: string; ways: number[] }[] =>
      list
        .filter(({ piece }) => piece.span.source === source)
        .sort((one, other) => one.piece.span.start - other.piece.span.start)
        .map(({ piece, counters }) => ({
          line: places.line(piece.span),
          name: piece.text,
          ways: counters.map((counter) => this.counts[counter]),
        }));
    const sum = (counts: readonly number[]): number => counts.reduce((all, each) => all + each, 0);
    return {
      file: source.path,
      text: toReadable(source.text),
      lines: within(points.statements)
        .filter(({ line }, index, all) => line !== all[index - 1]?.line)
        .map(({ line, ways }) => ({ line, count: sum(ways) })),
      choices: within(points.choices).map(({ line, ways }) => ({ line, ways })),
      subroutines: within(points.subroutines).map(({ line, name, ways }) => ({
        line,
        name,
        count: sum(ways),
      })),
    };
  }
}
