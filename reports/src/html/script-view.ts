// What the page shows of one script once it is opened.
import { diagnosticLines, failureLines, headline } from '../failure.js';
import type { TestResult } from '../results.js';
import { traceLines } from '../terminal.js';
import { detailLines, oneLine, PLAIN } from '../text.js';
import { markup, type Markup } from './markup.js';
import { entityOf, sequenceOf, type Arrow } from './sequence.js';

const MAXIMUM_ARROWS = 300;
const MAXIMUM_LOG_LINES = 300;

export function scriptView(test: TestResult): Markup {
  const { failure, trace, skipReason, realBecause, knownFailure, warnings = [] } = test;
  const notes = [
    skipReason && `Skipped, because ${skipReason}.`,
    realBecause && `Ran for real, because ${realBecause}.`,
    !trace && !skipReason && 'No trace was kept. "vtc run --trace" keeps them all.',
  ];
  return markup`${[
    notes.map((note) => !!note && markup`<p>${oneLine(note)}</p>`),
    knownFailure !== undefined && markup`<p>Known failure: ${link(knownFailure)}</p>`,
    failure && markup`<pre class="failure">${failureLines(test).join('\n')}</pre>`,
    warnings.map(
      (each) =>
        markup`<pre class="warning">${diagnosticLines('warning', each, PLAIN).join('\n')}</pre>`,
    ),
    diagram(test),
    trace &&
      markup`<details class="trace"><summary>Whole trace</summary><pre>${traceLines(trace, PLAIN).join('\n')}</pre></details>`,
  ]}`;
}

function link(target: string): Markup | string {
  return /^https?:\/\/\S+$/.test(target)
    ? markup`<a href="${target}" rel="noreferrer">${target}</a>`
    : oneLine(target);
}

function diagram(test: TestResult): Markup | undefined {
  const { lanes, arrows } = sequenceOf(test.trace ?? []);
  if (arrows.length === 0) return undefined;
  const { failure } = test;
  const shown = arrows.slice(-MAXIMUM_ARROWS);
  const failed = failure?.actor && entityOf(failure.actor);
  const culprit = shown.findLast(({ from, to }) => from === failed || to === failed);
  const hidden = arrows.length - shown.length;
  return markup`<div class="scroll"><div class="diagram" style="--lanes:${lanes.length}">${[
    markup`<div class="lanes">${lanes.map((lane) => markup`<span><b>${laneName(lane)}</b></span>`)}</div>`,
    hidden > 0 &&
      markup`<p class="gap">${hidden} earlier messages are only in the whole trace.</p>`,
    shown.map((arrow) => arrowRow(arrow, lanes, test.file, arrow === culprit)),
    failure &&
      markup`<p class="verdict">${failed ? `${oneLine(failed)}: ` : ''}${headline(failure)}</p>`,
  ]}</div></div>`;
}

function arrowRow(
  arrow: Arrow,
  lanes: readonly string[],
  file: string,
  isCulprit: boolean,
): Markup {
  const { event, command, log } = arrow;
  const [from, to] = [lanes.indexOf(arrow.from), lanes.indexOf(arrow.to)];
  const style = `--left:${Math.min(from, to)};--span:${Math.abs(to - from)}`;
  const label = oneLine(event.text);
  const sections = [
    section(
      `${laneName(arrow.from)} to ${laneName(arrow.to)}, at ${event.atSeconds.toFixed(3)} s`,
      [oneLine(event.text), ...detailLines(event)],
    ),
    log.length > 0 &&
      section(
        `Log of ${log[0].actor}, transaction ${log[0].transaction}`,
        log.slice(0, MAXIMUM_LOG_LINES).map(({ text }) => oneLine(text)),
      ),
  ];
  const scriptLine =
    command &&
    markup`<p class="line">${oneLine(command.file ?? file)}:${command.line} <code>${oneLine(command.text)}</code></p>`;
  const line = markup`<span class="${to > from ? 'right' : 'left'}" style="${style}"><span>${label}</span></span>`;
  return markup`<details class="arrow${isCulprit && ' culprit'}"${isCulprit && ' open'}><summary>${line}</summary><div class="panel">${scriptLine}${sections}</div></details>`;
}

function laneName(lane: string): string {
  return lane === 'top' ? 'script' : oneLine(lane);
}

function section(heading: string, lines: readonly string[]): Markup {
  return markup`<section><h3>${oneLine(heading)}</h3><pre>${lines.join('\n')}</pre></section>`;
}
