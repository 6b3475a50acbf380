import type { FileCoverage, RunResult } from '../results.js';
import { oneLine } from '../text.js';
import { branchShare, lineShare } from './totals.js';

export function renderLcov({ coverage }: RunResult): string {
  return (coverage?.files ?? [])
    .flatMap(recordOf)
    .map((line) => `${line}\n`)
    .join('');
}

function recordOf(file: FileCoverage): string[] {
  const { lines, choices } = file;
  // VCL may define a built-in subroutine many times, and lcov wants each name once.
  const subroutines = file.subroutines.map((each, index, all) =>
    all.findIndex(({ name }) => name === each.name) === index
      ? each
      : { ...each, name: `${each.name}@${each.line}` },
  );
  const [lineTotals, branchTotals] = [lineShare([file]), branchShare([file])];
  return [
    'TN:',
    `SF:${oneLine(file.file)}`,
    ...subroutines.map(({ line, name }) => `FN:${line},${name}`),
    ...subroutines.map(({ count, name }) => `FNDA:${count},${name}`),
    `FNF:${subroutines.length}`,
    `FNH:${subroutines.filter(({ count }) => count > 0).length}`,
    ...choices.flatMap(({ line, ways }, block) =>
      ways.map((count, way) => `BRDA:${line},${block},${way},${ways.some(Boolean) ? count : '-'}`),
    ),
    `BRF:${branchTotals.total}`,
    `BRH:${branchTotals.covered}`,
    ...lines.map(({ line, count }) => `DA:${line},${count}`),
    `LF:${lineTotals.total}`,
    `LH:${lineTotals.covered}`,
    'end_of_record',
  ];
}
