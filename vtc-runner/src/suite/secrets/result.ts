// A script's result, with stand-ins for its credentials. Every report is made from one.
import type {
  Diagnostic,
  Failure,
  FileCoverage,
  Place,
  TestResult,
  TraceEvent,
} from '../../../../reports/src/results.js';
import { brief } from '../../engine/expect.js';
import type { Settings } from '../../engine/job.js';
import type { Header } from '../../wire/header.js';
import type { Likeness } from '../../secrets/stand-ins.js';
import { secretsInMacros } from './macros.js';
import { Redactor, settingsOf } from './redactor.js';

type Change = (text: string) => string;

/** These hold the headers of HTTP/2 once more, compressed and in hexadecimal. */
const FRAME_PAYLOAD = /(\bH2[RT]xBody +\S |\bH2[RT]XF \S+ 0x\w+ 0x\w+ )(?:\[|0x)[\da-f]+\]?/g;

export function textsOf(result: TestResult): string[] {
  const texts: string[] = [];
  changeResult(result, (text) => (texts.push(text), text));
  return texts;
}

/** `otherTexts` are handed out with the result. */
export function redactorFor(
  result: TestResult,
  settings: Settings,
  otherTexts: readonly string[] = [],
  likeness?: Likeness,
): Redactor {
  const showsOutput = result.failure ?? result.trace ?? result.warnings ?? result.skipReason;
  return new Redactor(
    {
      texts: [...otherTexts, ...textsOf(result)],
      traffic: trafficOf(result),
      secrets: secretsInMacros({ file: result.file, settings }),
      headers: result.failure && comparedHeaders(result.failure),
      settings: settingsOf(settings),
      environment: showsOutput ? process.env : {},
    },
    likeness,
  );
}

function trafficOf({ trace = [] }: TestResult): string[] {
  return trace
    .filter(({ kind }) => kind !== 'command' && kind !== 'note')
    .flatMap(({ text, detail = '' }) => [text, detail]);
}

export function redactResult(result: TestResult, redactor: Redactor): TestResult {
  if (redactor.replacements.size === 0) return result;
  let hasStandIns: true | undefined;
  const redacted = changeResult(result, (text) => {
    const changed = redactor.text(text);
    if (changed !== text) hasStandIns = true;
    return changed.replace(FRAME_PAYLOAD, '$1[left out]');
  });
  return { ...redacted, hasStandIns };
}

/** Each file by itself, so that every shard gives the same text. */
export function redactCoverage(file: FileCoverage): FileCoverage {
  return { ...file, text: new Redactor({ texts: [file.text] }).text(file.text) };
}

function comparedHeaders({ message, expected, actual }: Failure): Header[] {
  const name = /^Expected \S*\bhttp\.(\S+) /.exec(message)?.[1];
  return [expected, actual].flatMap((value): Header[] =>
    name && value && value !== '<undef>' ? [[name, value]] : [],
  );
}

function changeResult(result: TestResult, change: Change): TestResult {
  const { title, failure, skipReason, realBecause, warnings, trace } = result;
  return {
    ...result,
    title: title && change(title),
    trace: trace?.map((event) => changeEvent(event, change)),
    failure: failure && changeFailure(failure, change),
    skipReason: skipReason && change(skipReason),
    realBecause: realBecause && change(realBecause),
    warnings: warnings?.map((warning) => changeDiagnostic(warning, change)),
  };
}

function changeEvent(event: TraceEvent, change: Change): TraceEvent {
  return { ...event, text: change(event.text), detail: event.detail && change(event.detail) };
}

function changeFailure(failure: Failure, change: Change): Failure {
  const { expected, actual, where, details, states } = failure;
  // Two long values may differ only beyond the start that the message quotes.
  const requote = (text: string, value: string | undefined): string =>
    value ? text.replace(brief(value), () => brief(change(value))) : text;
  const { message, label } = failure;
  const isCut = (text: string): boolean => text.includes('"...');
  return {
    ...failure,
    ...changeDiagnostic(failure, change),
    ...(isCut(message) && { message: change(requote(message, expected)) }),
    ...(label && isCut(label) && { label: change(requote(label, actual)) }),
    where: where && change(where),
    expected: expected && change(expected),
    actual: actual && change(actual),
    details: details?.map((line) => change(line)),
    states: states?.map((each) => ({ ...each, state: change(each.state) })),
  };
}

function changeDiagnostic({ message, place, label, hint }: Diagnostic, change: Change): Diagnostic {
  return {
    message: change(message),
    place: place && changePlace(place, change),
    label: label && change(label),
    hint: hint && change(hint),
  };
}

/** The caret moves with what stands before and above it. */
function changePlace(place: Place, change: Change): Place {
  const excerpt = place.excerpt.map((line) => change(line));
  const marked = place.excerpt.at(-1) ?? '';
  if (excerpt.at(-1) === marked) return { ...place, excerpt };
  const moved = (offset: number): number => change(marked.slice(0, offset)).length;
  const start = moved(place.column - 1);
  const length = Math.max(1, moved(place.column - 1 + place.length) - start);
  return { ...place, excerpt, column: start + 1, length };
}
