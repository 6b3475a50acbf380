// From the lines of varnishlog, in any grouping and with or without -v, to transactions.
import { trimSpace } from '../headers.js';
import type { Notes } from '../notes.js';
import { unquote, type Line } from '../pasted.js';

export interface LogRecord {
  readonly tag: string;
  readonly text: string;
}

export interface Transaction {
  /** Unknown if the start of a log without -v is cut off. */
  readonly id?: string;
  readonly line: number;
  readonly records: LogRecord[];
  /** Its depth in its group, from 1, if a title line says that. */
  level?: number;
  isSession?: boolean;
  /** The log lacks its `Begin`, so it may well lack its `End` too. */
  isBeginRestored?: boolean;
}

const TITLE = /^(?: *(?:(\*{1,3})|\*(\d+)\*))?[ \t]*<< *(\w+) *>>[ \t]+(\d+)/;
const LEVEL = String.raw`(?:-{1,3}|-\d+-)[ \t]+`;
const TAG = String.raw`([A-Z]\w+)`;
const WITH_ID = new RegExp(
  String.raw`^ *(?:${LEVEL})?(\d+)[ \t]+${TAG}[ \t]+[-bc](?:[ \t](.*))?$`,
  's',
);
const GROUPED = new RegExp(String.raw`^ *${LEVEL}()${TAG}(?:[ \t](.*))?$`, 's');
const ELISION = /^[ [(<-]{0,9}(?:\.{3,9}|snip\w*|cut)[ \])>-]{0,9}$/i;
const TELLING_TAG = /^(?:Begin|(?:Req|Bereq)(?:Method|URL|Header)|(?:Resp|Beresp)Status)$/;

/** No program wraps lines that are shorter. */
const NARROWEST_WRAP = 60;

function parseRecord(text: string): (LogRecord & { id: string }) | undefined {
  const found = WITH_ID.exec(text) ?? GROUPED.exec(text);
  return found ? { id: found[1], tag: found[2], text: trimSpace(found[3] ?? '') } : undefined;
}

/** Web pages keep columns in line with non-breaking spaces. */
function plain(line: Line): Line {
  const text = line.text.replace(/^.{0,50}/s, (start) => start.replaceAll('\xc2\xa0', ' '));
  return unquote({ ...line, text });
}

export function looksLikeLog(lines: readonly Line[]): boolean {
  return lines.some((line) => TELLING_TAG.test(parseRecord(plain(line).text)?.tag ?? ''));
}

export function readTransactions(lines: readonly Line[], notes: Notes): Transaction[] {
  const transactions: Transaction[] = [];
  const open = new Map<string, Transaction>();
  const begin = (id: string, line: number): Transaction => {
    const transaction = { id: id || undefined, line, records: [] };
    transactions.push(transaction);
    open.set(id, transaction);
    return transaction;
  };
  let titledId = '';
  for (const { text, number } of unwrap(lines.map(plain), notes)) {
    const title = TITLE.exec(text);
    const record = title ? undefined : parseRecord(text);
    if (title) {
      const [, stars, depth, kind, id] = title;
      const level = stars?.length ?? (Number(depth) || undefined);
      Object.assign(begin((titledId = id), number), { level, isSession: kind === 'Session' });
    } else if (record && record.id !== '0') {
      if (!record.id && record.tag === 'Begin' && open.get(titledId)?.records.length) titledId = '';
      const id = record.id || titledId;
      const known = open.get(id);
      const isNew = !known || (record.tag === 'Begin' && known.records.length > 0);
      (isNew ? begin(id, number) : known).records.push(record);
      if (record.tag === 'End') open.delete(id);
      if (record.tag === 'End') titledId = '';
    } else if (!record && trimSpace(text) !== '') notes.add('skipped: not a log record', number);
  }
  return withoutRepeats(transactions, notes);
}

/** Two varnishlog commands in one report often show the same transaction. */
function withoutRepeats(transactions: Transaction[], notes: Notes): Transaction[] {
  const seen = new Set<string>();
  return transactions.filter(({ id, line, records }) => {
    const key = `${id} ${records.find(({ tag }) => tag === 'Timestamp')?.text ?? line}`;
    if (!seen.has(key)) return seen.add(key);
    notes.add('skipped a transaction that is shown twice', line);
    return false;
  });
}

/** A terminal breaks every long line at the same column. A mail program breaks at a space, and drops it. */
function unwrap(lines: readonly Line[], notes: Notes): Line[] {
  const continues: boolean[] = [];
  let isInRecord = false;
  for (const [index, { text }] of lines.entries()) {
    const record = parseRecord(text);
    const reach = (lines[index - 1]?.width ?? 0) + 1 + text.search(/ |$/);
    const isFiller = trimSpace(text) === '' || ELISION.test(text);
    const isRest: boolean =
      isInRecord && !record && !TITLE.test(text) && !isFiller && reach > NARROWEST_WRAP;
    continues.push(isRest);
    isInRecord = isRest || record !== undefined;
  }
  const widths = new Set(
    lines.filter((_, index) => continues[index + 1]).map(({ width }) => width),
  );
  const [width] = widths;
  const isByColumn =
    widths.size === 1 && lines.every((line) => line.width <= width || !parseRecord(line.text));
  const joined: Line[] = [];
  for (const [index, line] of lines.entries()) {
    const first = continues[index] ? joined.pop()! : undefined;
    if (first) notes.add('joined to the line before, as the rest of a wrapped record', line.number);
    const gap = isByColumn || lines[index - 1]?.text.endsWith(' ') ? '' : ' ';
    joined.push(first ? { ...first, text: first.text + gap + line.text } : line);
  }
  return joined;
}

/** An HTTP/2 session has a `ReqAcct` of its own, and no request. */
export function isClientSide(transaction: Transaction): boolean {
  if (transaction.isSession || fieldsOf(transaction, 'Begin')[0] === 'sess') return false;
  return transaction.records.some(({ tag }) => /^Re(?:q|sp)/.test(tag));
}

export function isBackendSide({ records }: Transaction): boolean {
  return records.some(({ tag }) => tag.startsWith('Bere'));
}

export function textsOf({ records }: Transaction, tag: string): string[] {
  return records.filter((record) => record.tag === tag).map(({ text }) => text);
}

/** The words of the first record with this tag. */
export function fieldsOf(transaction: Transaction, tag: string): string[] {
  return textsOf(transaction, tag)[0]?.split(/ +/) ?? [];
}

export function timeOf(transaction: Transaction, label: string): number | undefined {
  const stamp = textsOf(transaction, 'Timestamp').find((text) => text.startsWith(`${label}:`));
  const seconds = Number(stamp?.split(/ +/)[1]);
  return seconds > 0 && seconds < 2 ** 33 ? seconds : undefined;
}
