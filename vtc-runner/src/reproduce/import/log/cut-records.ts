// A cache cuts each record at `vsl_reclen`, and leaves no sign of that but the length.
import type { Exchange } from '../capture.js';
import type { Notes } from '../notes.js';
import type { Transaction } from './records.js';

/** The default, and what it is usually raised to. */
const USUAL_LIMITS = [255, 512, 1024, 2048, 4084];
/** For the zero byte that ends a record, and a space that was trimmed. */
const SLACK_BYTES = 2;
const OF_A_MESSAGE = /^(?:Req|Resp|Bereq|Beresp)(?:URL|Header)$/;

export function noteCutRecords(
  transactions: readonly Transaction[],
  exchanges: readonly Exchange[],
  notes: Notes,
): void {
  const records = transactions.flatMap(({ records, line }) =>
    records.flatMap(({ tag, text }) => (OF_A_MESSAGE.test(tag) ? { tag, text, line } : [])),
  );
  const longest = records.reduce((most, { text }) => Math.max(most, text.length), 0);
  const limit = USUAL_LIMITS.find((each) => longest <= each) ?? Infinity;
  const isCut = (text: string): boolean => text.length >= limit - SLACK_BYTES;
  for (const { tag, line } of records.filter(({ text }) => isCut(text)))
    notes.add(`a ${tag} of this transaction seems cut at vsl_reclen, ${limit} bytes`, line);
  for (const exchange of exchanges) {
    const texts = [exchange, ...exchange.fetches].flatMap(({ request, response }) => [
      request.url,
      ...[...request.headers, ...(response?.headers ?? [])].map((header) => header.join(': ')),
    ]);
    if (texts.some(isCut)) exchange.doubt ??= 'cutRecord';
  }
}
