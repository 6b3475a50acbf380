// A failure as lines of text, for the terminal and for every report that embeds one.
import { difference } from './difference.js';
import type { ActorState, Diagnostic, Failure, Place, TestResult, TraceEvent } from './results.js';
import { linesOf, oneLine, PLAIN, printable, type Paint, type Palette } from './text.js';

const TAB = '    ';
const LAST_MESSAGES = 6;

const STAND_INS_NOTE =
  'Credentials have stand-ins here and in the trace. --keep-secrets shows them.';

const KIND_PREFIXES: Partial<Record<Failure['kind'], string>> = {
  script: 'Script error: ',
  harness: 'Harness error: ',
  timeout: 'Timeout: ',
};

export function location({ file, line, column }: Place): string {
  return `${oneLine(file)}:${line}:${column}`;
}

/** The failure in one line. */
export function headline({ kind, message, label }: Failure): string {
  return oneLine(`${KIND_PREFIXES[kind] ?? ''}${message}${label ? `: ${label}` : ''}`);
}

/** The lines of the script, with a caret under the place. */
function excerptLines({ place, label }: Diagnostic, palette: Palette, paint: Paint): string[] {
  if (!place) return [];
  const show = (text: string): string => printable(text).replaceAll('\t', TAB);
  const width = String(place.line).length;
  const gutter = (number: number | ''): string =>
    palette.dim(`${String(number).padStart(width)} |`);
  const firstLine = place.line - place.excerpt.length + 1;
  const marked = place.excerpt[place.excerpt.length - 1];
  const start = place.column - 1;
  const indent = ' '.repeat(show(marked.slice(0, start)).length);
  const carets = '^'.repeat(Math.max(1, show(marked.slice(start, start + place.length)).length));
  return [
    ...place.excerpt.flatMap((text, index) =>
      text.trim() === '' && text !== marked ? [] : [`${gutter(firstLine + index)} ${show(text)}`],
    ),
    `${gutter('')} ${indent}${paint(label ? `${carets} ${oneLine(label)}` : carets)}`,
  ];
}

/** A warning, or a finding of `vtc check`. */
export function diagnosticLines(
  severity: 'error' | 'warning',
  diagnostic: Diagnostic,
  palette: Palette,
): string[] {
  const { place, message, hint } = diagnostic;
  const paint = severity === 'error' ? palette.red : palette.yellow;
  return [
    `${place ? `${location(place)}: ` : ''}${paint(severity)}: ${oneLine(message)}`,
    ...excerptLines(diagnostic, palette, paint).map(indent),
    ...(hint ? [indent(oneLine(hint))] : []),
  ];
}

/** Paragraphs: the place, the evidence, the last messages, and how to run it again. */
export function failureLines(test: TestResult, palette: Palette = PLAIN): string[] {
  const { failure, replay, keptFolder } = test;
  if (!failure) return [];
  const { expected, actual, details = [], states = [] } = failure;
  const paragraphs = [
    placeParagraph(failure, palette),
    expected !== undefined && actual !== undefined ? difference(expected, actual, palette) : [],
    stateLines(states, test.file),
    lastMessages(test.trace ?? [], failure),
    details.flatMap(linesOf),
    [
      ...(test.hasStandIns ? [STAND_INS_NOTE] : []),
      ...(keptFolder ? [`Its folder is kept: ${oneLine(keptFolder)}`] : []),
      ...(replay ? [`Run again: ${palette.cyan(oneLine(replay))}`] : []),
    ],
  ];
  return paragraphs
    .filter((lines) => lines.length > 0)
    .flatMap((lines, index) => (index > 0 ? ['', ...lines] : lines));
}

export function indent(line: string): string {
  return line === '' ? '' : `  ${line}`;
}

function placeParagraph(failure: Failure, palette: Palette): string[] {
  const { kind, message, place, where, hint, label } = failure;
  const whereabouts = [where && `in ${oneLine(where)}`, place && `at ${location(place)}`].filter(
    Boolean,
  );
  return [
    ...linesOf(`${KIND_PREFIXES[kind] ?? ''}${message}${label && !place ? `: ${label}` : ''}`).map(
      palette.bold,
    ),
    ...excerptLines(failure, palette, palette.red),
    ...(whereabouts.length > 0 ? [whereabouts.join(', ')] : []),
    ...(hint ? linesOf(hint) : []),
  ];
}

function stateLines(states: readonly ActorState[], script: string): string[] {
  return states.map(({ actor, state, file, line }) => {
    const at =
      line === undefined ? '' : file === script ? `, at line ${line}` : `, at ${file}:${line}`;
    return oneLine(`${actor === 'top' ? 'The script' : actor} ${state}${at}`);
  });
}

/** Those of the entity that failed, or anybody's if the script as a whole is stuck. */
function lastMessages(trace: readonly TraceEvent[], { actor, kind, states }: Failure): string[] {
  if (kind === 'script' || (actor === undefined && !states)) return [];
  const entity = actor?.split('/')[0];
  return trace
    .filter((event) => event.kind === 'sent' || event.kind === 'received')
    .filter((event) => entity === undefined || event.actor.split('/')[0] === entity)
    .slice(-LAST_MESSAGES)
    .map((event) =>
      oneLine(`${event.actor} ${event.kind === 'sent' ? '>' : '<'} ${event.text.slice(0, 160)}`),
    );
}
