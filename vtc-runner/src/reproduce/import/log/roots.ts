// The transactions from which a log is read: those that no other in it started.
import { isRefused } from './deliveries.js';
import type { Links } from './links.js';
import { fieldsOf, isBackendSide, isClientSide, timeOf, type Transaction } from './records.js';

/** A session counts only if it ended for a head that was too large, since no request is logged then. */
function holdsTraffic(transaction: Transaction): boolean {
  const [closeReason] = fieldsOf(transaction, 'SessClose');
  if (closeReason) return closeReason === 'RX_OVERFLOW';
  return isClientSide(transaction) || isBackendSide(transaction) || isRefused(transaction);
}

export function rootsOf(transactions: readonly Transaction[], links: Links): Transaction[] {
  return transactions.filter(holdsTraffic).filter((each) => {
    const [kind, parentId, reason] = fieldsOf(each, 'Begin');
    const parent = kind === 'bereq' || reason !== 'rxreq' ? links.find(parentId, each) : undefined;
    return !parent || !holdsTraffic(parent);
  });
}

/** By their start, but a request that waited for another comes when its wait ended. */
export function inOrder(roots: readonly Transaction[]): Transaction[] {
  let latest = 0;
  return roots
    .map((root) => ({
      root,
      time: (latest = timeOf(root, 'Waitinglist') ?? timeOf(root, 'Start') ?? latest),
    }))
    .sort((one, other) => one.time - other.time)
    .map(({ root }) => root);
}
