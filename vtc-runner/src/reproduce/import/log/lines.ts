// Reads the lines of a log as they are pasted: wrapped, without their marks, or with remarks.
import { LOG_TAG_NAMES } from '../../../../../daemon/src/index.js';
import { trimSpace } from '../headers.js';
import type { Notes } from '../notes.js';
import { NARROWEST_WRAP, unquote, type Line } from '../pasted.js';
import type { LogRecord } from './log-record.js';
import { PLAIN_WORD, withoutPointer } from './pointers.js';
import { HeaderRemarks, isOfFixedForm, withoutRemark } from './remarks.js';

export interface Title {
  readonly kind: string;
  readonly id: string;
  readonly level?: number;
}

export interface LogLine {
  readonly number: number;
  readonly title?: Title;
  /** Its id is empty unless the log was printed with -v or -g raw. */
  readonly record?: LogRecord & { readonly id: string };
}

const TITLE = /^[ \t]*(?:(\*{1,3}|\xe2\x80\xa2|[-+])|\*(\d+)\*)?[ \t]*<< *(\w+) *>>[ \t]+(\d+)/;
const LEVEL = String.raw`(?:-{1,3}|-\d+-)[ \t]+`;
const TAG = String.raw`([A-Z]\w+)`;
const WITH_ID = new RegExp(
  String.raw`^[ \t]*(?:${LEVEL})?(\d+)[ \t]+${TAG}[ \t]+[-bc](?:[ \t](.*))?$`,
  's',
);
const GROUPED = new RegExp(String.raw`^[ \t]*${LEVEL}()${TAG}(?:[ \t](.*))?$`, 's');
/** Markdown takes a record's dash for a list's, and shows a bullet or nothing. Editors make long dashes. */
const UNMARKED = new RegExp(
  String.raw`^[ \t]*(?:(?:[*+o]|\xe2\x80[\x93\x94\xa2]|\xe2\x97\xa6|\xc2\xb7|\\?-){1,3}[ \t]*)?()${TAG}(?:[ \t](.*))?$`,
  's',
);
const KNOWN_TAGS = new Set<string>([...LOG_TAG_NAMES, 'Backend', 'BackendReuse', 'BackendStart']);
const ELISION = /^[ [(<-]{0,9}(?:\.{3,9}|snip\w*|cut)[ \])>-]{0,9}$/i;
const OWN_LINE_REMARK = /^[ \t]*(?:\^{2}|<-|<=|#+ |\/\/ )/;
const TELLING_TAG =
  /^(?:Begin|(?:Req|Bereq)(?:Method|URL|Header)|(?:Resp|Beresp)Status|BogoHeader|FetchError)$/;

function parseRecord(text: string, mayLackMark: boolean): LogLine['record'] {
  const marked = WITH_ID.exec(text) ?? GROUPED.exec(text);
  const found = marked ?? (mayLackMark ? UNMARKED.exec(text) : null);
  if (!found) return undefined;
  const [, id, tag, rest = ''] = found;
  if (marked) return { id, tag, text: trimSpace(rest) };
  const record = { id, tag, text: trimSpace(rest) };
  const isInColumns = rest.startsWith(' ');
  const isSure = !PLAIN_WORD.test(tag) || isInColumns || isOfFixedForm(record);
  return KNOWN_TAGS.has(tag) && isSure ? record : undefined;
}

/** A bullet in place of the dash is no pointer, and stars that touch the tag are. */
function hasOnlyLostMark(text: string): boolean {
  return UNMARKED.test(text) && !/^[^A-Za-z]*(?:\*[-A-Z]|[*+][ \t]*-)/.test(text);
}

/** Web pages keep columns in line with non-breaking spaces, and authors point at lines. */
function plain(line: Line): Line {
  const text = line.text.replace(/^.{0,50}/s, (start) =>
    start.replaceAll('\xc2\xa0', ' ').replace(/&lt;&lt;(.*)&gt;&gt;/, '<<$1>>'),
  );
  const bare = unquote({ ...line, text: text.replace(/^[ \t]*(?:[-=]+> *|(?=>))/, '') });
  const isRecord = parseRecord(bare.text, false) !== undefined || hasOnlyLostMark(bare.text);
  if (isRecord || (TITLE.test(bare.text) && !/^[^>]*>>.*\*/.test(bare.text))) return bare;
  return { ...bare, text: withoutPointer(bare.text, KNOWN_TAGS) ?? bare.text };
}

function isTelling(text: string, mayLackMark: boolean): boolean {
  const record = parseRecord(text, mayLackMark);
  return record !== undefined && TELLING_TAG.test(record.tag);
}

/** One line without a mark may be a sentence about a tag. */
function hasLostMarks(lines: readonly Line[]): boolean {
  return (
    lines.filter(({ text }) => !GROUPED.test(text) && UNMARKED.test(text) && isTelling(text, true))
      .length > 1
  );
}

export function looksLikeLog(pasted: readonly Line[]): boolean {
  const lines = pasted.map(plain);
  return lines.some(({ text }) => isTelling(text, false)) || hasLostMarks(lines);
}

export function* readLines(pasted: readonly Line[], notes: Notes): Generator<LogLine> {
  const lines = pasted.map(plain);
  const mayLackMarks = hasLostMarks(lines);
  const parse = (text: string): LogLine['record'] => parseRecord(text, mayLackMarks);
  const unwrapped = unwrap(lines, parse, notes);
  const remarks = new HeaderRemarks(unwrapped.flatMap(({ text }) => parse(text) ?? []));
  for (const { text, number } of unwrapped) {
    const [, stars, depth, kind, id] = TITLE.exec(text) ?? [];
    const record = kind ? undefined : parse(text);
    if (kind) {
      const level = Number(depth) || (stars?.startsWith('*') ? stars.length : 1);
      yield { number, title: { kind, id, level } };
    } else if (record) {
      const { kept, isUnsure } = remarks.judge(record);
      if (isUnsure) notes.add('kept what may be a remark, as a part of the header', number);
      if (kept !== record.text) notes.add('dropped a remark after the record', number);
      yield { number, record: { ...record, text: kept } };
    } else if (trimSpace(text) !== '') notes.add('skipped: not a log record', number);
  }
}

/** A terminal breaks every long line at the same column. A mail program breaks at a space, and drops it. */
function unwrap(
  lines: readonly Line[],
  parse: (text: string) => LogLine['record'],
  notes: Notes,
): Line[] {
  const records = lines.map(({ text }) => parse(text));
  // What would have fitted beside the widest record was not wrapped, but written on its own line.
  const margin = lines.reduce((widest, { width, text }, index) => {
    const record = records[index];
    const isPlain = record && width > widest && withoutRemark(record) === record.text;
    return isPlain ? Math.max(widest, width - text.length + trimSpace(text).length) : widest;
  }, NARROWEST_WRAP);
  const continues: boolean[] = [];
  let isInRecord = false;
  for (const [index, { text }] of lines.entries()) {
    const record = records[index];
    const reach = (lines[index - 1]?.width ?? 0) + 1 + text.search(/ |$/);
    const isFiller = trimSpace(text) === '' || ELISION.test(text) || OWN_LINE_REMARK.test(text);
    const isRest: boolean =
      isInRecord && !record && !TITLE.test(text) && !isFiller && reach > margin;
    continues.push(isRest);
    isInRecord = isRest || record !== undefined;
  }
  const widths = new Set(
    lines.filter((_, index) => continues[index + 1]).map(({ width }) => width),
  );
  const [width] = widths;
  const isByColumn =
    widths.size === 1 && lines.every((line, index) => line.width <= width || !records[index]);
  const joined: Line[] = [];
  for (const [index, line] of lines.entries()) {
    const first = continues[index] ? joined.pop()! : undefined;
    if (first) notes.add('joined to the line before, as the rest of a wrapped record', line.number);
    const gap = isByColumn || lines[index - 1]?.text.endsWith(' ') ? '' : ' ';
    joined.push(first ? { ...first, text: first.text + gap + line.text } : line);
  }
  return joined;
}
