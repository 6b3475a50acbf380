// What a client transaction of the log says about how its request ended.
import type { Body, Exchange, Fetch, Handling, Request } from '../capture.js';
import { bodyOfLength, isGzipped, valueOf } from '../headers.js';
import { clientResponse } from './messages.js';
import { fieldsOf, has, textsOf, type Transaction } from './records.js';

/** Until then, VCL may still change the response, or restart. */
function hasLeftVcl(transaction: Transaction): boolean {
  const steps = transaction.records.filter(({ tag }) => /^VCL_(?:call|return)$/.test(tag));
  return /(?:DELIVER|SYNTH),deliver$/.test(steps.map(({ text }) => text).join());
}

/** It asked for a restart that the log lacks, and not for one too many. */
export function awaitsRestart(transaction: Transaction): boolean {
  const isOneTooMany = textsOf(transaction, 'VCL_Error').includes('Too many restarts');
  const isLinked = textsOf(transaction, 'Link').some((text) => / restart\b/.test(text));
  const isOver = isOneTooMany || (has(transaction, 'ReqAcct') && !isLinked);
  return textsOf(transaction, 'VCL_return').includes('restart') && !isOver;
}

/** For a request whose transaction, `last`, is cut off. */
export function keepWhatIsSure(exchange: Exchange, last: Transaction): void {
  const { response, fetches } = exchange;
  const latest = last.records.findLast(({ tag }) => tag === 'VCL_return' || tag === 'RespStatus');
  const goesOn = /^(?:restart|synth|fail)$/.test(latest?.text ?? '');
  exchange.response =
    response && !goesOn ? { ...response, headers: [], isPartial: true } : undefined;
  exchange.isUnfinished = !hasLeftVcl(last);
  for (const fetch of fetches) fetch.isOptional ||= !exchange.response || exchange.isUnfinished;
  if (!exchange.response || !exchange.source?.fault) exchange.source = undefined;
}

/** The cache ended it before VCL saw it. */
export function isRefused(transaction: Transaction): boolean {
  const hasComplaint = has(transaction, 'BogoHeader', 'HttpGarbage', 'LostHeader', 'SessClose');
  return hasComplaint && !has(transaction, 'VCL_call');
}

export function requestBody(transaction: Transaction, request: Request): Body | undefined {
  const isChunked =
    valueOf(request, 'transfer-encoding') !== undefined || request.protocol === 'HTTP/2.0';
  const counted = isChunked ? bodyOfLength(fieldsOf(transaction, 'ReqAcct')[1]) : undefined;
  return bodyOfLength(valueOf(request, 'content-length')) ?? (counted?.bytes ? counted : undefined);
}

export function handlingOf(transaction: Transaction): Handling | undefined {
  const calls = textsOf(transaction, 'VCL_call');
  const headers = textsOf(transaction, 'RespHeader');
  // Where the calls are filtered out: only a response that comes from an object has an Age.
  const isOwn = headers.includes('Server: Varnish') && !headers.some((text) => /^Age:/.test(text));
  const isAskedFor = /^(?:synth|purge)$/.test(textsOf(transaction, 'VCL_return')[0] ?? '');
  if (calls.length > 0 ? calls.includes('SYNTH') || isAskedFor : isOwn) return 'synthetic';
  if (calls.includes('PIPE') || textsOf(transaction, 'VCL_return')[0] === 'pipe') return 'pipe';
  if (calls.includes('PASS')) return 'pass';
  if (calls.includes('MISS')) return 'miss';
  if (!calls.includes('HIT')) return undefined;
  return Number(fieldsOf(transaction, 'Hit')[1]) < 0 ? 'stale hit' : 'hit';
}

/** Undefined where the cache made the body, since its length then depends on the version. */
export function deliveredBytes(
  transaction: Transaction,
  source: Fetch | undefined,
): number | undefined {
  const [sent, stored] = [clientResponse(transaction), source?.response];
  if (!sent || !stored || source?.fault || handlingOf(transaction) === 'synthetic')
    return undefined;
  if (sent.status === 206)
    return isGzipped(stored) ? undefined : Number(valueOf(sent, 'content-length'));
  const isReplaced = sent.status !== stored.status && sent.status >= 400;
  return isReplaced || stored.status === 304 ? undefined : stored.body?.bytes;
}

/**
 * Without its `Gzip` record, a zipped object is taken to be as long as it was on the wire. A range
 * of its unzipped bytes tells better.
 */
export function correctZippedLengths(exchanges: readonly Exchange[]): void {
  for (const { response, source } of exchanges) {
    const stored = source?.response;
    if (response?.status !== 206 || isGzipped(response) || !stored || !isGzipped(stored)) continue;
    const whole = bodyOfLength(valueOf(response, 'content-range')?.split('/')[1]);
    if (!whole || whole.bytes === stored.body?.bytes || stored.body?.text !== undefined) continue;
    stored.body = whole;
    for (const other of exchanges) {
      if (other.source === source && other.response?.body && other.response.status !== 206)
        other.response.body = whole;
    }
  }
}
