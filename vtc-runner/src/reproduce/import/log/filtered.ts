// Reporters often filter a log by tag. What ties its transactions together is then worked out from
// the grouping and from what is left, and put back as records.
import { fieldsOf, isBackendSide, textsOf, type Transaction } from './records.js';

export function restoreTies(transactions: readonly Transaction[]): void {
  const byId = new Map(transactions.map((each) => [each.id, each]));
  const hasLinks = transactions.some((each) => textsOf(each, 'Link').length > 0);
  let group: Transaction[] = [];
  for (const each of transactions) {
    if (each.level === 1) group = [];
    restoreHit(each);
    const parent = hasLinks || textsOf(each, 'Begin').length > 0 ? undefined : parentOf(each);
    if (parent) {
      const kind = isBackendSide(each) ? 'bereq' : 'req';
      each.records.unshift({
        tag: 'Begin',
        text: `${kind} ${parent.id} ${reasonOf(each, parent)}`,
      });
      each.isBeginRestored = true;
    }
    if (each.level !== undefined && !each.isSession) group.push(each);
  }

  /** A group is shown level by level, and a transaction's id follows that of its parent. */
  function parentOf(child: Transaction): Transaction | undefined {
    const id = Number(child.id);
    if ((child.level ?? 1) === 1) {
      const before = byId.get(String(id - 1));
      return isBackendSide(child) && before && !before.isSession ? before : undefined;
    }
    const above = group.filter(
      (each) => each.level === child.level! - 1 && (isBackendSide(child) || !isBackendSide(each)),
    );
    return above.findLast((each) => Number(each.id) < id) ?? above[0];
  }
}

/** On a hit, `X-Varnish` also names the fetch. */
function restoreHit(transaction: Transaction): void {
  if (textsOf(transaction, 'Hit').length > 0) return;
  const ids = textsOf(transaction, 'RespHeader').map((text) => /^X-Varnish: \d+ (\d+)$/.exec(text));
  const [, fetchId] = ids.findLast((found) => found !== null) ?? [];
  if (fetchId) transaction.records.push({ tag: 'Hit', text: fetchId });
}

function reasonOf(child: Transaction, parent: Transaction): string {
  if (!isBackendSide(child)) return isRestart(child, parent) ? 'restart' : 'esi';
  if (isBackendSide(parent)) return 'retry';
  const calls = textsOf(parent, 'VCL_call');
  if (calls.includes('PIPE')) return 'pipe';
  if (calls.includes('PASS')) return 'pass';
  return calls.includes('HIT') || fieldsOf(parent, 'Hit').length > 0 ? 'bgfetch' : 'fetch';
}

function isRestart(child: Transaction, parent: Transaction): boolean {
  const has = (each: Transaction, tag: string): boolean => textsOf(each, tag).length > 0;
  if (has(parent, 'VCL_return')) return textsOf(parent, 'VCL_return').includes('restart');
  // Only the last of a request's restarts is accounted for.
  if (has(child, 'ReqAcct')) return !has(parent, 'ReqAcct');
  const [status = ''] = textsOf(parent, 'RespStatus');
  return status !== '200' || textsOf(child, 'ReqURL')[0] === textsOf(parent, 'ReqURL')[0];
}
