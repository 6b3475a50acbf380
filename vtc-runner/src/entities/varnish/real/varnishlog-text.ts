import {
  SIDE_LETTERS,
  Tag,
  TAGS,
  type LogRecord,
  type TagName,
} from '../../../../../daemon/src/index.js';

const RECORD_START = /^ *(\d+) (\w+) +([-bc]) /gm;

/** Reads the output of `varnishlog -g raw`. A record that holds a newline spans several lines. */
export function parseRawLog(output: string): LogRecord[] {
  const starts = [...output.matchAll(RECORD_START)];
  return starts.flatMap((start, index) => {
    const [opening, id, name, side] = start;
    // A newer Varnish may have tags that no script can name yet.
    if (!Object.hasOwn(TAGS, name)) return [];
    const shown = output.slice(
      start.index + opening.length,
      (starts.at(index + 1)?.index ?? output.length) - 1,
    );
    return [
      {
        id: Number(id),
        side: SIDE_LETTERS.indexOf(side),
        tag: Tag[name as TagName],
        text: originalText(name as TagName, shown),
      },
    ];
  });
}

function originalText(name: TagName, shown: string): string {
  if (TAGS[name].content === 'binary')
    return Buffer.from(shown.slice(1, -1), 'hex').toString('latin1');
  if (TAGS[name].content !== 'unsafe' || !/^".*"$/s.test(shown)) return shown;
  return shown
    .slice(1, -1)
    .replace(/%00$/, '')
    .replace(/%([0189a-f][\da-f]|7f)/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
}
