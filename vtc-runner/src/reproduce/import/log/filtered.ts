// Reporters often filter a log by tag. What ties its transactions together is then worked out from
// the grouping and from what is left, and put back as records.
import {
  fieldsOf,
  has,
  isBackendSide,
  isClientSide,
  textsOf,
  type Transaction,
} from './records.js';

export function restoreTies(transactions: readonly Transaction[]): void {
  restoreFirstId(transactions);
  const byId = new Map(transactions.map((each) => [each.id ?? '', each]));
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
    const client = byId.get(fieldsOf(each, 'Begin')[1]);
    if (client && isBackendSide(each) && !isBackendSide(client)) restoreRequests(each, client);
    if (each.level !== undefined && each.kind !== 'Session') group.push(each);
  }

  /** A group is shown level by level, and a transaction's id follows that of its parent. */
  function parentOf(child: Transaction): Transaction | undefined {
    const id = Number(child.id);
    if ((child.level ?? 1) === 1) {
      const before = byId.get(String(id - 1));
      return isBackendSide(child) && before && before.kind !== 'Session' ? before : undefined;
    }
    const above = group.filter(
      (each) => each.level === child.level! - 1 && (isBackendSide(child) || !isBackendSide(each)),
    );
    return above.findLast((each) => Number(each.id) < id) ?? above[0];
  }
}

/** A log that begins within a fetch has its client further on, with a link that leads nowhere. */
function restoreFirstId(transactions: readonly Transaction[]): void {
  const [first] = transactions;
  if (!first || first.id !== undefined || !isBackendSide(first)) return;
  const ids = new Set(transactions.map(({ id }) => id));
  const ownId = textsOf(first, 'BereqHeader')
    .findLast((text) => text.startsWith('X-Varnish: '))
    ?.slice(11);
  for (const client of transactions.filter(isClientSide)) {
    for (const [kind, id, reason] of textsOf(client, 'Link').map((text) => text.split(/ +/))) {
      if (kind !== 'bereq' || ids.has(id) || id !== (ownId ?? id)) continue;
      first.id = id;
      if (!has(first, 'Begin'))
        first.records.unshift({ tag: 'Begin', text: `bereq ${client.id} ${reason}` });
      return;
    }
  }
}

/** For a fetch of which the log has the error, and not what was asked. */
export function restoreUrl(fetch: Transaction, url: string): void {
  if (has(fetch, 'BereqURL') || !has(fetch, 'FetchError', 'BogoHeader', 'Error')) return;
  fetch.records.unshift({ tag: 'BereqURL', text: url });
  fetch.isRequestRestored = true;
}

/** A fetch has its client's URL, and its method unless that is HEAD. */
function restoreRequests(fetch: Transaction, client: Transaction): void {
  const url = textsOf(client, 'ReqURL').at(-1);
  if (url) restoreUrl(fetch, url);
  const [[asked], [sent]] = [textsOf(client, 'ReqMethod'), textsOf(fetch, 'BereqMethod')];
  const add = ({ records }: Transaction, prefix: string, text: string): void => {
    const at = records.findIndex(({ tag }) => tag === `${prefix}URL`);
    if (at >= 0) records.splice(at, 0, { tag: `${prefix}Method`, text });
  };
  if (!asked && sent) add(client, 'Req', sent);
  if (!sent && asked && asked !== 'HEAD') add(fetch, 'Bereq', asked);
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
  if (has(parent, 'VCL_return')) return textsOf(parent, 'VCL_return').includes('restart');
  // Only the last of a request's restarts is accounted for.
  if (has(child, 'ReqAcct')) return !has(parent, 'ReqAcct');
  const [status = ''] = textsOf(parent, 'RespStatus');
  return status !== '200' || textsOf(child, 'ReqURL')[0] === textsOf(parent, 'ReqURL')[0];
}
