// From what was thrown to the plain data of a report.
import { asBytes, SystemError, toBytes, wholeCharacters } from '../../../daemon/src/index.js';
import { EXCUSE } from '../../../reports/src/excuse.js';
import type { Diagnostic, Failure } from '../../../reports/src/results.js';
import { readableMessage, ScriptFailure, type FailureFacts } from '../language/errors.js';
import { pastedCharacterHint } from '../language/pasted.js';
import type { Places } from '../language/places.js';
import type { Mishap } from './running-script.js';

const MAXIMUM_VALUE_BYTES = 64 << 10;
const MAXIMUM_MESSAGE_BYTES = 4096;
const MAXIMUM_DETAIL_LINES = 200;

const MAXIMUM_QUOTED_CHARACTERS = 200;

/** Cuts each word that is too long to read, and each text in quotes. The caret shows which is meant. */
function shortened(bytes: string): string {
  return readableMessage(bytes).replace(/"[^"]*"|[^\s"]+/g, (word) => {
    if (word.length <= MAXIMUM_QUOTED_CHARACTERS) return word;
    const quote = word.startsWith('"') ? '"' : '';
    const length = word.length - 2 * quote.length;
    return `${word.slice(0, MAXIMUM_QUOTED_CHARACTERS / 2)}${quote}... (${length} characters)`;
  });
}

function readablePart(bytes: string, start: number, end: number): string {
  return readableMessage(wholeCharacters(asBytes(bytes), start, end));
}

export function toDiagnostic(message: string, facts: FailureFacts, places: Places): Diagnostic {
  const place = facts.at && places.place(facts.at);
  const mend = facts.hint
    ? shortened(facts.hint)
    : place && pastedCharacterHint(place.excerpt.at(-1)!);
  return {
    message: shortened(message).slice(0, MAXIMUM_MESSAGE_BYTES),
    place,
    label: facts.label && shortened(facts.label),
    hint: facts.isExcusable ? [mend, EXCUSE].filter(Boolean).join(' ') : mend,
  };
}

/** `summaries` is what the entities have to say about any failure. */
export function toFailure(mishap: Mishap, summaries: readonly string[], places: Places): Failure {
  const { error, actor, where } = mishap;
  const known = error instanceof ScriptFailure ? error : unforeseen(error);
  const { kind } = known;
  const facts = { isExcusable: mishap.isLate, ...known.facts };
  const details = [...(facts.details ?? []).slice(-MAXIMUM_DETAIL_LINES), ...summaries];
  const [expected, actual] = aroundDifference(facts.expected, facts.actual);
  const isStuck = kind === 'timeout' || kind === 'deadlock' || kind === 'interrupted';
  return {
    kind,
    ...toDiagnostic(known.message, { ...facts, at: facts.at ?? mishap.span }, places),
    actor: actor && readableMessage(actor),
    where: where && readableMessage(where),
    expected,
    actual,
    details:
      details.length > 0
        ? details.map((line) => readablePart(line, 0, MAXIMUM_MESSAGE_BYTES))
        : undefined,
    states: isStuck ? mishap.states : undefined,
  };
}

function unforeseen(error: unknown): Pick<ScriptFailure, 'kind' | 'message' | 'facts'> {
  if (error instanceof SystemError)
    return { kind: 'harness', message: toBytes(error.message), facts: {} };
  const stack = error instanceof Error ? error.stack?.split('\n').slice(1, 7) : undefined;
  return {
    kind: 'harness',
    message: toBytes(
      `The runner failed: ${error instanceof Error ? error.message : String(error)}`,
    ),
    facts: { details: stack?.map(toBytes), hint: 'This is a fault in vtc, not in the script.' },
  };
}

/** Long values are cut to the part where they first differ. */
function aroundDifference(expected?: string, actual?: string): (string | undefined)[] {
  let same = 0;
  if (expected !== undefined && actual !== undefined) {
    while (same < expected.length && expected[same] === actual[same]) same++;
  }
  const start = Math.max(0, same - MAXIMUM_VALUE_BYTES / 2);
  const lead = start > 0 ? `(${start} equal bytes)...` : '';
  return [expected, actual].map(
    (value) => value && lead + readablePart(value, start, start + MAXIMUM_VALUE_BYTES),
  );
}
