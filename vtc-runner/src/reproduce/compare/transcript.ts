import type { TestResult, TraceEvent } from '../../../../reports/src/results.js';
import { withoutVolatile } from '../volatile.js';

/** How a body is divided into frames or chunks, and when it is credited, is a matter of timing. */
const TIMING_ONLY = /^(WINDOW_UPDATE |chunk of )/;
const BODY = /^(DATA on |\d+ bytes of body$|".*"(\.\.\.| \(|$))/;

/** What each client, stream and server received, as lines that two runs can be compared by. */
export function transcriptOf(
  result: TestResult,
  ignoredHeaders: readonly string[],
): Map<string, string[]> {
  const transcript = new Map<string, string[]>();
  const bodies = new Map<string, string>();
  const add = (actor: string, lines: readonly string[]): void => {
    const body = bodies.get(actor);
    bodies.delete(actor);
    const shown = body
      ? withoutVolatile(body)
          .split('\n')
          .map((line) => `  | ${line}`)
      : [];
    transcript.set(actor, [...(transcript.get(actor) ?? []), ...shown, ...lines]);
  };
  for (const event of (result.trace ?? []).filter(isReceived)) {
    if (BODY.test(event.text))
      bodies.set(event.actor, (bodies.get(event.actor) ?? '') + (event.detail ?? ''));
    else add(event.actor, [withoutVolatile(event.text), ...headerLines(event, ignoredHeaders)]);
  }
  for (const actor of [...bodies.keys()]) add(actor, []);
  return transcript;
}

function isReceived({ actor, kind, text }: TraceEvent): boolean {
  if (actor === 'top' || TIMING_ONLY.test(text)) return false;
  return kind === 'received' || (kind === 'note' && /^\d+ bytes of body$/.test(text));
}

/** By name: only the order among headers of one name means anything. */
function headerLines({ text, detail = '' }: TraceEvent, ignored: readonly string[]): string[] {
  const nameOf = (line: string): string => line.slice(0, line.indexOf(':', 1)).toLowerCase();
  return detail
    .split(/\r?\n/)
    .filter((line) => line !== '' && line !== text && !ignored.includes(nameOf(line)))
    .sort((one, other) => nameOf(one).localeCompare(nameOf(other), 'en'))
    .map((line) => `  ${withoutVolatile(line)}`);
}
