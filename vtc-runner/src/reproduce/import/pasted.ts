// Undoes what editors, mail programs, Markdown and the journal do to text on its way into a report.
import { MAXIMUM_LINE_BYTES } from './limits.js';
import type { Notes } from './notes.js';

/** No program wraps lines that are shorter. */
export const NARROWEST_WRAP = 60;

export interface Line {
  readonly number: number;
  readonly text: string;
  /** Of the line as it was pasted, which tells where it was wrapped. */
  readonly width: number;
}

const TIME = String.raw`(?:[A-Z][a-z]{2} +\d\d? |\d{4}-\d\d-\d\d[T ])\d\d:\d\d:\d\d\S*`;
const JOURNAL_PREFIX = new RegExp(
  String.raw`^(?:${TIME}|\[ *\d+\.\d+\]) \S+ [\w./@-]+(?:\[\d+\])?:(?: |$)`,
);
/** `docker logs -t`, `docker compose logs`, and the trace of varnishtest. */
const OTHER_PREFIX = /^(?:\d{4}-\d\d-\d\dT[\d:.]+Z |[\w.-]+[-_]\d+ +\| |\*{4} +v\w* [\d. ]*vsl\| )/;
const FENCE = /^ *(?:`{3,}|~{3,})[\w -]*$|^ *<\/?(?:pre|code|details)>/;
const COLOUR = /\x1b\[[\d;]*[mK]/g;

/** Fences become blank lines. Mail quotes stay, because `curl -v` writes ">" too. */
export function splitLines(text: string, notes: Notes): Line[] {
  const lineEnd = text.includes('\n') ? /\r{0,2}\n/ : /\r/;
  return text.split(lineEnd).map((raw, index) => {
    const number = index + 1;
    if (raw.length > MAXIMUM_LINE_BYTES) {
      notes.add(`skipped: longer than ${MAXIMUM_LINE_BYTES >> 10} KiB`, number);
      return { number, text: '', width: 0 };
    }
    // A carriage return leaves on the screen only what follows it, as in curl's progress meter.
    const shown = raw.replace(/\r$/, '').replace(/^.*\r/s, '').replace(COLOUR, '');
    return { number, text: withoutPrefix(shown), width: shown.length };
  });
}

export function unquote(line: Line): Line {
  return { ...line, text: withoutPrefix(line.text.replace(/^ *(?:> ?)+/, '')) };
}

function withoutPrefix(text: string): string {
  if (FENCE.test(text)) return '';
  return text.replace(JOURNAL_PREFIX, '').replace(OTHER_PREFIX, '');
}
