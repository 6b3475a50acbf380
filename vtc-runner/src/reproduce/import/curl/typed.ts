// Undoes what a mail, a blog and curl's own progress meter do to the lines of a session.
import type { Line } from '../pasted.js';
import { findCommand } from './finding.js';

const TRACE_TIME = /^\d\d:\d\d:\d\d\.\d{6} (?=[*<>{}=])/;
/** The rows of the progress meter, or its bar, after which curl goes on in the same line. */
const METER =
  /^ *\d{1,3} +\d[\d.]*[kMGTP]? +\d{1,3} +[ \d.:kMGTPdh-]{30,}\d(?:[kMGTP](?![a-z]))?|^[ #=O-]{10,}(?:\d+[.,]\d%|(?=[<>*] |HTTP\/|curl: ))/;

export function asTyped(line: Line): Line {
  const text = line.text.replace(METER, '').replace(TRACE_TIME, '');
  const isOption = /^ *(?:-|\xe2\x80[\x93\x94])/.test(text);
  return { ...line, text: findCommand(text) || isOption ? straightened(text) : text };
}

/** Mail programs and blogs curl the quotes around a word, and make a dash of an option's hyphens. */
export function straightened(text: string): string {
  if (/['"]/.test(text)) return text;
  return text
    .replace(/\xe2\x80[\x9c-\x9e]/g, '"')
    .replace(/\xe2\x80[\x98\x99]/g, "'")
    .replace(/(?<=^| )\xe2\x80[\x93\x94](?=[a-z]{4})/g, '--')
    .replace(/(?<=^| )\xe2\x80[\x93\x94](?=\w)/g, '-');
}

/** Only what stands before a command or a status line tells a mail's ">" from curl's. */
export function withoutQuotes(lines: readonly Line[]): Line[] {
  const margins = lines.map(({ text }) => /^([ >]*)(?:< HTTP\/|\* |(?:\$ )?curl )/.exec(text)?.[1]);
  const margin = margins.find((each) => each !== undefined) ?? '';
  return lines.map((line) => {
    const hasMargin = line.text.startsWith(margin) || line.text === margin.trimEnd();
    const text = hasMargin ? line.text.slice(margin.length) : line.text;
    return { ...line, text: /^(?:```|~~~)/.test(text) ? '' : text };
  });
}
