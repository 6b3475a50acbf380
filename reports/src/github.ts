import { coverageTable } from './coverage/text.js';
import { gapsOf } from './coverage/totals.js';
import { failureLines, headline } from './failure.js';
import { escapeHtml } from './html/markup.js';
import { renderMarkdownMatrix } from './matrix.js';
import {
  absentees,
  coverageFailure,
  outcomeOf,
  remarks,
  tally,
  totalsLine,
  type Outcome,
} from './outcome.js';
import type { FileCoverage, Place, RunResult, TestResult } from './results.js';
import { oneLine } from './text.js';

/** GitHub drops a summary of more than 1 MiB. */
const SUMMARY_CHARACTERS = 200_000;

const LEVELS: Partial<Record<Outcome, string>> = {
  failed: 'error',
  flaky: 'warning',
  knownFailure: 'notice',
};

const HEADINGS: Partial<Record<Outcome, string>> = {
  failed: 'Failed',
  flaky: 'Flaky',
  knownFailure: 'Known failure',
};

/** Workflow commands, which put each failure on its line of the pull request. */
export function renderAnnotations(run: RunResult): string {
  const gaps = coverageFailure(run) ? run.coverage!.files.flatMap(gapAnnotations) : [];
  return [...[...run.tests, ...absentees(run)].flatMap(annotationsOf), ...gaps].join('');
}

function gapAnnotations(coverage: FileCoverage): string[] {
  const { file } = coverage;
  return gapsOf(coverage).map(([line, last]) => {
    const message = `No script runs ${line === last ? 'this line' : `lines ${line} to ${last}`}.`;
    return annotation(
      'warning',
      file,
      { file, line, column: 1, length: 0, excerpt: [] },
      'Not covered',
      message,
    );
  });
}

function annotationsOf(test: TestResult): string[] {
  const { failure, warnings = [], cell, skippedAt } = test;
  const file = cell?.script ?? test.file;
  const outcome = outcomeOf(test);
  const level = LEVELS[outcome];
  const annotations = warnings.map(({ message, place }) =>
    annotation('warning', file, place, 'vtc', oneLine(message)),
  );
  if (!level) return annotations;
  const title = `${HEADINGS[outcome]}${cell ? ` on ${oneLine(cell.target)}` : ''}: ${failure ? headline(failure).slice(0, 200) : oneLine(file)}`;
  const place =
    failure?.place ?? (skippedAt && { ...skippedAt, column: 1, length: 0, excerpt: [] });
  return [annotation(level, file, place, title, failureLines(test).join('\n')), ...annotations];
}

function annotation(
  level: string,
  file: string,
  place: Place | undefined,
  title: string,
  message: string,
): string {
  const properties = {
    file: place?.file ?? file,
    ...(place && { line: place.line, col: place.column, endColumn: place.column + place.length }),
    title,
  };
  const list = Object.entries(properties).map(
    ([key, value]) => `${key}=${String(value).replace(/[%\r\n:,]/g, encodeURIComponent)}`,
  );
  return `::${level} ${list.join(',')}::${message.replace(/[%\r\n]/g, encodeURIComponent)}\n`;
}

/** Markdown for `$GITHUB_STEP_SUMMARY`. */
export function renderJobSummary(run: RunResult): string {
  let text = `### vtc: ${[totalsLine(tally(run.tests)), ...remarks(run)].join(', ')}\n\n`;
  if (run.targets) text += `${renderMarkdownMatrix(run, 'unmet')}\n`;
  if (run.coverage) {
    const table = coverageTable(run.coverage)
      .join('\n')
      .slice(0, SUMMARY_CHARACTERS / 2);
    text += `<pre>${escapeHtml(table).replaceAll('\n', '&#10;')}</pre>\n\n`;
  }
  const tests = [...run.tests, ...absentees(run)];
  for (const [outcome, heading] of Object.entries(HEADINGS)) {
    for (const test of tests.filter((each) => outcomeOf(each) === outcome)) {
      if (text.length > SUMMARY_CHARACTERS) return `${text}The rest is in the job's log.\n`;
      // One line of HTML: Markdown starts again after an empty line, and only then.
      const evidence = escapeHtml(
        failureLines(test)
          .join('\n')
          .slice(0, SUMMARY_CHARACTERS / 2),
      ).replaceAll('\n', '&#10;');
      const name = escapeHtml(oneLine(test.file));
      text += `<details${outcome === 'failed' ? ' open' : ''}><summary>${heading}: <code>${name}</code></summary><pre>${evidence}</pre></details>\n\n`;
    }
  }
  return text;
}
