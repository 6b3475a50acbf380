// The results of `vtc conform`, as checks by target.
import { LEVELS, type Rule, type RunResult, type TestResult } from './results.js';
import { oneLine, type Palette } from './text.js';

export interface Row {
  readonly rule: Rule;
  /** In the order of the targets. Undefined where the check did not run. */
  readonly results: (TestResult | undefined)[];
}

export function rowsOf({ tests, targets = [] }: RunResult): Row[] {
  const rows = new Map<string, Row>();
  for (const test of tests) {
    const { cell } = test;
    if (!cell) continue;
    const row = rows.get(cell.check) ?? { rule: cell, results: targets.map(() => undefined) };
    row.results[targets.findIndex(({ name }) => name === cell.target)] = test;
    rows.set(cell.check, row);
  }
  return [...rows.values()];
}

/** "FAIL" fails the run. "fail" is in the baseline, or of a level that does not. */
export function verdictOf(result: TestResult | undefined): string {
  if (!result) return 'not run';
  if (result.status !== 'failed') return result.status === 'passed' ? 'pass' : 'n/a';
  return result.knownFailure === undefined ? 'FAIL' : 'fail';
}

/** A line for each level, of what passed among what applies, and one for what does not apply. */
export function scoresOf(run: RunResult): string[][] {
  const rows = rowsOf(run);
  const line = (label: string, chosen: Row[], score: (statuses: string[]) => string): string[] => [
    label,
    ...(run.targets ?? []).map((_, column) =>
      score(chosen.flatMap(({ results }) => results[column]?.status ?? [])),
    ),
  ];
  const count = (statuses: string[], status: string): number =>
    statuses.filter((each) => each === status).length;
  return [
    ...LEVELS.map((level) =>
      line(
        `${level} passed`,
        rows.filter(({ rule }) => rule.level === level),
        (all) => `${count(all, 'passed')}/${all.length - count(all, 'skipped')}`,
      ),
    ),
    line('does not apply', rows, (all) => String(count(all, 'skipped'))),
  ];
}

function isUnmet({ results }: Row): boolean {
  return results.some((result) => result?.status === 'failed');
}

function namesOf({ targets = [] }: RunResult): string[] {
  return targets.map(({ name }) => oneLine(name));
}

export function renderMatrix(run: RunResult, shown: 'all' | 'unmet', palette: Palette): string {
  const rows = rowsOf(run);
  if (rows.length === 0) return '';
  const checks = rows
    .filter((row) => shown === 'all' || isUnmet(row))
    .map(({ rule, results }) => [
      `${rule.level.padEnd(6)} ${oneLine(rule.section).padEnd(8)} ${oneLine(rule.check)}`,
      ...results.map(verdictOf),
    ]);
  const table = [['', ...namesOf(run)], ...checks, ...scoresOf(run)];
  const widths = table[0].map((_, column) => Math.max(...table.map((line) => line[column].length)));
  const colours = new Map([
    ['pass', palette.green],
    ['FAIL', palette.red],
    ['fail', palette.yellow],
    ['n/a', palette.dim],
  ]);
  const paint = (text: string, column: number): string =>
    (colours.get(text) ?? String)(text.padEnd(widths[column]));
  return `\n${table.map((line) => line.map(paint).join('  ').trimEnd()).join('\n')}\n\n`;
}

export function renderMarkdownMatrix(run: RunResult, shown: 'all' | 'unmet' = 'all'): string {
  const names = namesOf(run);
  const versions = ['version', ...(run.targets ?? []).map(({ version }) => version ?? '')];
  const checks = rowsOf(run)
    .filter((row) => shown === 'all' || isUnmet(row))
    .map(({ rule, results }) => [rule.check, rule.section, rule.level, ...results.map(verdictOf)]);
  return [
    markdownTable(['', ...names], [versions, ...scoresOf(run)]),
    markdownTable(['check', 'section', 'level', ...names], checks),
  ].join('\n');
}

export function markdownTable(
  heading: readonly string[],
  rows: readonly (readonly string[])[],
): string {
  const escape = (text: string): string => oneLine(text).replace(/[\\|`*_[\]<>&]/g, '\\$&');
  const line = (cells: readonly string[]): string => `| ${cells.map(escape).join(' | ')} |\n`;
  return [heading, heading.map(() => '---'), ...rows].map(line).join('');
}
