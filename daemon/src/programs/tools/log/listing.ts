import { tagName } from '../../../facts/tables/log-tags.js';
import { SIDE_LETTERS, type LogRecord } from '../../../facts/telemetry/log/record.js';
import type { Transaction } from '../../../facts/telemetry/reading/transaction.js';
import { displayText } from '../common/escaping.js';

const TITLES = {
  sess: '<< Session  >>',
  req: '<< Request  >>',
  bereq: '<< BeReq    >>',
  unknown: '<< Unknown  >>',
  raw: '<< Record   >>',
};

function levelMark(symbol: string, level: number): string {
  return level > 3 ? `${symbol}${level}${symbol} ` : symbol.repeat(level).padEnd(4);
}

function recordLine(record: LogRecord, isVerbose: boolean): string {
  const tag = tagName(record.tag).padEnd(14);
  const text = displayText(record);
  return isVerbose
    ? `${String(record.id).padStart(10)} ${tag} ${SIDE_LETTERS[record.side]} ${text}\n`
    : `${tag} ${text}\n`;
}

/** Transactions as varnishlog prints them. */
export function listTransactions(
  transactions: readonly Transaction[],
  shows: (record: LogRecord) => boolean,
  isVerbose: boolean,
): string {
  let text = '';
  for (const { id, type, level, records } of transactions) {
    if (level > 0) {
      const title = isVerbose ? `${' '.repeat(11)}${TITLES[type]}  ` : TITLES[type];
      text += `${levelMark('*', level)}${title} ${String(id).padEnd(10)}\n`;
    }
    const mark = level > 0 ? levelMark('-', level) : '';
    for (const record of records)
      if (shows(record)) text += mark + recordLine(record, isVerbose || level === 0);
  }
  return transactions.some(({ level }) => level > 0) ? `${text}\n` : text;
}
