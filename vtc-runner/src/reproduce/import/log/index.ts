// From the lines of a log to a capture.
import { isIP } from 'node:net';
import type { Capture } from '../capture.js';
import type { Notes } from '../notes.js';
import type { Line } from '../pasted.js';
import { noteCutRecords } from './cut-records.js';
import { correctZippedLengths } from './deliveries.js';
import { restoreTies } from './filtered.js';
import { Pairing, type Wish } from './pairing.js';
import { fieldsOf, readTransactions, textsOf, type Transaction } from './records.js';

/** Choosing requests here, and not afterwards, lets it make up the objects that the others fetched. */
export function readLog(lines: readonly Line[], isWanted: Wish, notes: Notes): Capture {
  const transactions = readTransactions(lines, notes);
  restoreTies(transactions);
  const capture = new Pairing(transactions, notes).capture(isWanted);
  correctZippedLengths(capture.exchanges);
  noteCutRecords(transactions, capture.exchanges, notes);
  if (!transactions.some((each) => textsOf(each, 'Timestamp').length > 0))
    forgetExpiry(capture, notes);
  return { ...capture, aclMatches: aclMatchesOf(transactions) };
}

function aclMatchesOf(transactions: readonly Transaction[]): Map<string, string> {
  const matches = new Map<string, string>();
  for (const transaction of transactions) {
    const [address] = fieldsOf(transaction, 'ReqStart');
    for (const text of textsOf(transaction, 'VCL_acl')) {
      const name = /^(?:NEG_)?MATCH \S+ !?"?([^"\s]+)/.exec(text)?.[1];
      if (name && isIP(address ?? '')) matches.set(name, address);
    }
  }
  return matches;
}

/** Without times, a script cannot wait for an object to grow old, so it may not be fetched again. */
function forgetExpiry(capture: Capture, notes: Notes): void {
  const fetchedUrls = new Set<string>();
  for (const exchange of capture.exchanges) {
    const { fetches, handling } = exchange;
    if (fetches.some(({ isBackground }) => isBackground))
      notes.add(
        'left out background fetches, since no Timestamp says when they came: the script may fail',
      );
    exchange.fetches = fetches.filter(({ isBackground }) => !isBackground);
    if (handling !== 'pass' && fetches.some(({ request }) => fetchedUrls.has(request.url))) {
      for (const fetch of exchange.fetches) fetch.isOptional = true;
      if (handling === 'miss') exchange.handling = undefined;
      capture.counters = undefined;
    }
    for (const { request } of fetches) fetchedUrls.add(request.url);
  }
}
