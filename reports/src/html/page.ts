import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { coverageTable } from '../coverage/text.js';
import { absentees, outcomeOf, remarks, tally, totalsLine, type Outcome } from '../outcome.js';
import type { RunResult, TestResult } from '../results.js';
import { formatDuration, oneLine } from '../text.js';
import { BEHAVIOUR, STYLE } from './assets.js';
import { Markup, markup } from './markup.js';
import { matrixView } from './matrix.js';
import { scriptView } from './script-view.js';

/** These are open as the page loads. The others are packed, and cost nothing until a click. */
const OPEN_FAILURES = 10;

/** In the order that the page lists them. */
const LABELS: Readonly<Record<Outcome, string>> = {
  failed: 'failed',
  flaky: 'flaky',
  knownFailure: 'known failure',
  skipped: 'skipped',
  passed: 'passed',
};

/** One file that needs no other, and no network. */
export function renderHtml(run: RunResult): string {
  const all = [...run.tests, ...absentees(run)];
  const outcomes = Object.keys(LABELS) as Outcome[];
  const tests = outcomes.flatMap((outcome) => all.filter((test) => outcomeOf(test) === outcome));
  const counts = tally(tests);
  const totals = totalsLine(tally(run.tests));
  const scriptHash = createHash('sha256').update(BEHAVIOUR).digest('base64');
  const filters = outcomes
    .filter((outcome) => counts[outcome] > 0)
    .map(
      (outcome) =>
        markup`<label class="${outcome}"><input type="checkbox" value="${outcome}" checked> ${counts[outcome]} ${LABELS[outcome]}</label>`,
    );
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${scriptHash}'">
<title>vtc: ${totals}</title>
<style>${new Markup(STYLE)}</style>
<header>
<h1>${totals}</h1>
<p>${[formatDuration(run.durationMs), ...remarks(run)].join(', ')}</p>
${run.coverage && markup`<details><summary>Coverage</summary><pre>${coverageTable(run.coverage).join('\n')}</pre></details>`}
<nav>${filters}<input type="search" placeholder="Filter by name" aria-label="Filter by name"></nav>
</header>
<main>
${matrixView(run, tests)}${tests.map((test, index) => row(test, index, index < Math.min(OPEN_FAILURES, counts.failed)))}</main>
<script>${new Markup(BEHAVIOUR)}</script>
</html>
`.text;
}

function row(test: TestResult, index: number, isOpen: boolean): Markup {
  const outcome = outcomeOf(test);
  const view = scriptView(test);
  const body = isOpen
    ? markup`<div class="view">${view}</div>`
    : markup`<div class="view" data-packed="${gzipSync(view.text).toString('base64')}"></div>`;
  const summary = [
    markup`<span class="badge">${LABELS[outcome]}</span>`,
    markup`<span class="name"><code>${oneLine(test.file)}</code> ${oneLine(test.title ?? '')}</span>`,
    markup`<span class="time">${test.mode === 'simulated' && 'simulated, '}${formatDuration(test.durationMs)}</span>`,
  ];
  return markup`<details class="script ${outcome}" id="script-${index}" data-outcome="${outcome}"${isOpen && ' open'}><summary>${summary}</summary>${body}</details>\n`;
}
