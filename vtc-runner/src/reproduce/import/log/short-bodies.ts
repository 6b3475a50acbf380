// A client's transaction logs no error when its body ends early. Only its byte counts show that.
import type { Exchange } from '../capture.js';
import { partOfBody } from '../faults/deeds.js';
import { bodyOfLength, hasBody, valueOf } from '../headers.js';
import { storedResponse } from './messages.js';
import { fieldsOf, textsOf, type Transaction } from './records.js';

export interface Shortfall {
  readonly exchange: Exchange;
  readonly sentBytes: number;
  /** Unknown for a zipped stream that came in chunks. */
  readonly wholeBytes?: number;
  /** The log shows that the cache could not write, or that the whole object had come. */
  readonly isDueToClient: boolean;
}

const WRITE_FAILED = /Write error|send timeout|RST_STREAM|stream error/i;

/** `last` is the transaction that delivered, and `isFetchWhole` says that its object's fetch ended well. */
export function shortfallOf(
  exchange: Exchange,
  last: Transaction,
  isFetchWhole: boolean,
): Shortfall | undefined {
  const { request, response, source, fault } = exchange;
  if (!response || !hasBody(request, response) || fault || source?.fault) return undefined;
  const [headBytes, bodyBytes] = fieldsOf(last, 'ReqAcct').slice(3).map(Number);
  const wholeBytes = Number(valueOf(response, 'content-length'));
  const counts =
    bodyBytes < wholeBytes
      ? { sentBytes: bodyBytes, wholeBytes }
      : response.status !== 206 && unzippedPart(last);
  if (!counts) return undefined;
  const hasWriteFailed = textsOf(last, 'Debug').some((text) => WRITE_FAILED.test(text));
  const isHeadUnsent = headBytes === 0;
  return { exchange, ...counts, isDueToClient: isFetchWhole || hasWriteFailed || isHeadUnsent };
}

/** What is unzipped on its way has no length, but its `Gzip` record counts what was read. */
function unzippedPart(last: Transaction): Pick<Shortfall, 'sentBytes' | 'wholeBytes'> | undefined {
  const record = textsOf(last, 'Gzip').find((text) => text.startsWith('U D '));
  const stored = storedResponse(last);
  if (!record || !stored) return undefined;
  const [sentBytes, , firstBit, , stopBit] = record.split(/ +/).slice(3).map(Number);
  const wholeBytes = Number(valueOf(stored, 'content-length'));
  if (wholeBytes >= 0) return sentBytes < wholeBytes ? { sentBytes, wholeBytes } : undefined;
  return sentBytes === 0 || (firstBit > 0 && stopBit === 0) ? { sentBytes } : undefined;
}

/** Breaks a body off where its backend may have. An object that served another request was whole. */
export function settleShortfalls(shortfalls: readonly Shortfall[], all: readonly Exchange[]): void {
  const borrowed = new Set(
    all.flatMap(({ source, fetches }) => (source && !fetches.includes(source) ? source : [])),
  );
  for (const { exchange, sentBytes, wholeBytes, isDueToClient } of shortfalls) {
    const { source, response } = exchange;
    const ended = `the body ended after ${sentBytes}${wholeBytes ? ` of ${wholeBytes}` : ''} bytes`;
    if (isDueToClient || !source?.response || !response || borrowed.has(source)) {
      exchange.unreproduced = `${ended}, as when a client leaves; here it is whole`;
      continue;
    }
    const skipped = Number(
      /^bytes (\d+)-/.exec(valueOf(response, 'content-range') ?? '')?.[1] ?? 0,
    );
    const length = String(source.response.body?.bytes ?? 0);
    const isRange = response.status === 206;
    source.fault = {
      ...{ by: 'backend', did: 'hung up within its body' },
      deed: partOfBody({
        message: isRange ? { ...response, headers: [['Content-Length', length]] } : source.response,
        headBytes: 0,
        bodyBytes: bodyOfLength(skipped + sentBytes)?.bytes ?? 0,
      }),
      sign: { tag: 'FetchError', pattern: '^straight insufficient bytes' },
      unreproduced: `why ${ended}, which only the fetch's log says; the backend hangs up here, but the client may have left`,
    };
    source.lifetimes = response.body = undefined;
  }
}
