import { rowsOf, scoresOf, verdictOf } from '../matrix.js';
import { outcomeOf } from '../outcome.js';
import type { RunResult, TestResult } from '../results.js';
import { oneLine } from '../text.js';
import { markup, type Markup } from './markup.js';

/** Each cell links to its exchange, which is the script at that index of `listed`. */
export function matrixView(run: RunResult, listed: readonly TestResult[]): Markup | undefined {
  if (!run.targets) return undefined;
  const indexes = new Map(listed.map((test, index) => [test, index]));
  const cell = (test: TestResult | undefined): Markup =>
    test
      ? markup`<td class="${outcomeOf(test)}"><a href="#script-${indexes.get(test)}">${verdictOf(test)}</a>`
      : markup`<td>${verdictOf(test)}`;
  const heads = run.targets.map(
    ({ name, version }) => markup`<th>${oneLine(name)}<small>${oneLine(version ?? '')}</small>`,
  );
  const scores = scoresOf(run).map(
    ([label, ...figures]) =>
      markup`<tr><th colspan="3">${label}${figures.map((each) => markup`<td>${each}`)}\n`,
  );
  const rows = rowsOf(run).map(
    ({ rule, results }) =>
      markup`<tr><td>${oneLine(`${rule.document} ${rule.section}`)}<td>${rule.level}<td>${oneLine(rule.title)}${results.map(cell)}\n`,
  );
  return markup`<table class="matrix"><thead><tr><th colspan="3">${heads}<tbody>\n${scores}${rows}</table>\n`;
}
