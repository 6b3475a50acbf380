// Results as varnishtest prints them: a level in stars, the entity, and the text.
import { diagnosticLines, failureLines } from './failure.js';
import type { Status, TestResult, TraceEvent } from './results.js';
import type { Verbosity } from './terminal.js';
import { detailLines, oneLine, PLAIN } from './text.js';

const VERDICTS: Readonly<Record<Status, string>> = {
  passed: 'passed',
  failed: 'FAILED',
  skipped: 'skipped',
};

const STYLES: Readonly<Record<TraceEvent['kind'], readonly [level: string, prefix: string]>> = {
  command: ['**', '=== '],
  note: ['***', ''],
  sent: ['****', 'tx|'],
  received: ['****', 'rxhdr|'],
  log: ['****', 'vsl|'],
};

export function renderForVarnishtest(test: TestResult, verbosity: Verbosity): string {
  const { status, failure, durationMs, warnings = [] } = test;
  if (verbosity === 'quiet' && !failure) return '';
  const name = `TEST ${oneLine(test.file)}`;
  const lines = [
    ...(failure || verbosity === 'verbose' ? logLines(test, name) : []),
    ...warnings
      .flatMap((each) => diagnosticLines('warning', each, PLAIN))
      .map((text) => line('*', 'top', text)),
    `#    top  ${name} ${VERDICTS[status]} (${(durationMs / 1000).toFixed(3)})${failure ? ' exit=2' : ''}`,
  ];
  return `${lines.join('\n')}\n`;
}

function logLines(test: TestResult, name: string): string[] {
  const { trace = [], failure, skipReason } = test;
  const lines = [line('*', 'top', `${name} starting`)];
  let shownTime = '';
  for (const event of trace) {
    const { atSeconds, actor, kind, text, transaction } = event;
    const time = atSeconds.toFixed(3);
    if (time !== shownTime) lines.push(line('****', 'dT', (shownTime = time)));
    const [level, prefix] = STYLES[kind];
    const id = kind === 'log' ? `${String(transaction).padStart(11)} ` : '';
    lines.push(line(level, actor, `${prefix}${id}${oneLine(text)}`));
    for (const each of detailLines(event))
      lines.push(line('****', actor, `${prefix || '|'}${each}`));
  }
  const explanation = failureLines(test).filter((text) => text !== '');
  return [
    ...lines,
    ...explanation.map((text) => line('----', failure?.actor ?? 'top', text)),
    ...(skipReason ? [line('*', 'top', `SKIPPING test, ${oneLine(skipReason)}`)] : []),
    line('*', 'top', `${name} ${failure ? 'FAILED' : 'completed'}`),
  ];
}

function line(level: string, actor: string, text: string): string {
  return `${level.padEnd(4)} ${oneLine(actor).padEnd(5)} ${text}`;
}
