// From the lines of varnishlog, in any grouping and with or without -v, to transactions.
import type { Notes } from '../notes.js';
import type { Line } from '../pasted.js';
import type { LogRecord } from './log-record.js';
import { readLines } from './lines.js';

export type { LogRecord };

export interface Transaction {
  /** Unknown if the start of a log without -v is cut off. */
  id?: string;
  readonly line: number;
  readonly records: LogRecord[];
  /** Its depth in its group, from 1, if a title line says that. */
  level?: number;
  /** As its title says, such as "BeReq". */
  kind?: string;
  /** The log lacks the request of this fetch, so that its URL is made up. */
  isRequestRestored?: boolean;
  /** The log lacks its `Begin`, so it may well lack its `End` too. */
  isBeginRestored?: boolean;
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
  for (const { title, record, number } of readLines(lines, notes)) {
    if (title) {
      const { kind, id, level } = title;
      Object.assign(begin((titledId = id), number), { level, kind });
    } else if (record && record.id !== '0') {
      if (!record.id && record.tag === 'Begin' && open.get(titledId)?.records.length) titledId = '';
      const id = record.id || titledId;
      const known = open.get(id);
      const isNew = !known || (record.tag === 'Begin' && known.records.length > 0);
      (isNew ? begin(id, number) : known).records.push(record);
      if (record.tag === 'End') open.delete(id);
      if (record.tag === 'End') titledId = '';
    }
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

/** An HTTP/2 session has a `ReqAcct` of its own, and no request. */
export function isClientSide(transaction: Transaction): boolean {
  if (transaction.kind === 'Session' || fieldsOf(transaction, 'Begin')[0] === 'sess') return false;
  return transaction.records.some(({ tag }) => /^Re(?:q|sp)/.test(tag));
}

export function isBackendSide(transaction: Transaction): boolean {
  const { kind, records } = transaction;
  if (kind === 'BeReq' || records.some(({ tag }) => tag.startsWith('Bere'))) return true;
  return kind === undefined && has(transaction, 'FetchError') && !isClientSide(transaction);
}

export function has({ records }: Transaction, ...tags: string[]): boolean {
  return records.some(({ tag }) => tags.includes(tag));
}

export function isCutOff(transaction: Transaction): boolean {
  const hasBegun = has(transaction, 'Begin') && !transaction.isBeginRestored;
  return hasBegun && !has(transaction, 'End', 'ReqAcct', 'BereqAcct');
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
