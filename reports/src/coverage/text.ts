// Coverage for people: a table, and the source with its counts.
import type { Coverage, FileCoverage, RunResult } from '../results.js';
import { oneLine, printable } from '../text.js';
import { branchShare, formatShare, gapsOf, lineShare, waysByLine } from './totals.js';

const GAPS_SHOWN = 8;

export function coverageTable({ files }: Coverage): string[] {
  if (files.length === 0) return ['No coverage: no script loaded a file with -vcl-file.'];
  const shares = (some: readonly FileCoverage[]): string[] =>
    [lineShare(some), branchShare(some)].map(formatShare);
  const rows = [
    ['Coverage', 'Lines', 'Branches', 'Never ran'],
    ...files.map((each) => [oneLine(each.file), ...shares([each]), listGaps(each)]),
    ['All files', ...shares(files), ''],
  ];
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column]))
      .join('  ')
      .trimEnd(),
  );
}

function listGaps(file: FileCoverage): string {
  const gaps = gapsOf(file).map(([first, last]) =>
    first === last ? `${first}` : `${first}-${last}`,
  );
  return [...gaps.slice(0, GAPS_SHOWN), ...(gaps.length > GAPS_SHOWN ? ['...'] : [])].join(', ');
}

export function renderAnnotated({ coverage = { files: [] } }: RunResult): string {
  return `${[...coverageTable(coverage), ...coverage.files.flatMap(annotate)].join('\n')}\n`;
}

function annotate(file: FileCoverage): string[] {
  const counts = new Map(file.lines.map(({ line, count }) => [line, count || '#####']));
  const ways = waysByLine(file);
  const lines = file.text
    .replace(/\r?\n$/, '')
    .split(/\r?\n/)
    .flatMap((text, index) => {
      const number = index + 1;
      const row = `${String(counts.get(number) ?? '').padStart(8)} ${String(number).padStart(5)} | ${printable(text)}`;
      const taken = counts.get(number) === '#####' ? [] : (ways.get(number) ?? []);
      const note = `${' '.repeat(14)} ^ a branch was never taken (counts: ${taken.join(', ')})`;
      return taken.includes(0) ? [row, note] : [row.trimEnd()];
    });
  return ['', oneLine(file.file), ...lines];
}
