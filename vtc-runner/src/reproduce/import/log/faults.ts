// From the errors in a transaction to what caused them.
import type { Message, Response } from '../capture.js';
import { CAUSES, type Cause, type Clues } from '../faults/causes.js';
import { hangUpInPlaceOf, UNKNOWN_FAILURE, type Fault, type Party } from '../faults/fault.js';
import { bodyOfLength } from '../headers.js';
import { plainResponse } from '../origin.js';
import {
  fieldsOf,
  has,
  isCutOff,
  textsOf,
  timeOf,
  type LogRecord,
  type Transaction,
} from './records.js';

const ERROR_TAG = /^(?:FetchError|BogoHeader|HttpGarbage|LostHeader|Error|VCL_Error|ESI_xmlerror)$/;
/** With a known cause, these only say more about it. */
const DETAIL_TAG = /^(?:FetchError|BogoHeader|HttpGarbage)$/;
const TIMED_OUT =
  /^(?:Resource temporarily unavailable|(?:Connection )?timed? ?out|The request body fell)/i;
/** How a fetch tells of the client's body. Varnish gives an errno, which may also be a write's. */
const UPLOAD_ERROR = /^req\.body read error: (?:(0|11) \(.*|(\D.*))$/;

export interface Diagnosis {
  readonly fault: Fault;
  /** Stands in for a response that the log lacks. */
  readonly response?: Response;
  readonly explains: (record: LogRecord) => boolean;
}

/** `message` is what the party sent, as far as it was logged. */
export function diagnose(
  transaction: Transaction,
  by: Party,
  message: Message | undefined,
): Diagnosis | undefined {
  const records =
    by === 'client' ? transaction.records.flatMap(asClientError) : transaction.records;
  const evidence = evidenceOf(transaction, records, by, message);
  for (const cause of CAUSES) {
    if (cause.by !== by && cause.by !== 'either') continue;
    for (const record of records) {
      const found = record.tag === cause.tag ? cause.pattern.exec(record.text) : null;
      const clues = found && { ...evidence, groups: found.slice(1) };
      if (!clues || cause.when?.(clues) === false) continue;
      return {
        fault: { ...faultOf(cause, clues, by, record), waitedSeconds: waitedSeconds(transaction) },
        response: cause.response && { ...plainResponse(), ...structuredClone(cause.response) },
        explains: (each) => each === record || DETAIL_TAG.test(each.tag),
      };
    }
  }
  return undefined;
}

function faultOf(cause: Cause, clues: Clues, by: Party, record: LogRecord): Fault {
  const { did, tag, pattern, sign = { tag, pattern: pattern.source } } = cause;
  return {
    ...{ by, did, sign: sign === 'none' ? undefined : sign },
    deed: typeof cause.deed === 'function' ? cause.deed(clues, by) : cause.deed,
    unreproduced: cause.isStandIn ? `the exact cause of ${describe(record)}` : undefined,
  };
}

function evidenceOf(
  transaction: Transaction,
  records: readonly LogRecord[],
  by: Party,
  message: Message | undefined,
): Omit<Clues, 'groups'> {
  const [requests, fetches] = ['ReqAcct', 'BereqAcct'].map((tag) => fieldsOf(transaction, tag));
  const counts = by === 'backend' ? fetches.slice(3) : [...requests, ...fetches];
  const [headBytes, bodyBytes] = [0, 1].map((index) => bodyOfLength(counts[index])?.bytes ?? 0);
  return {
    ...{ message, headBytes, bodyBytes, store: fieldsOf(transaction, 'Storage')[1] },
    hasTimedOut: records.some(({ tag, text }) => tag === 'FetchError' && TIMED_OUT.test(text)),
    isCutOff: isCutOff(transaction),
    hasHeaders: has(transaction, 'ReqHeader'),
    // HTTP/1 logs a head that it refuses, as garbage or header by header.
    isHttp2: !has(transaction, 'HttpGarbage', 'ReqHeader'),
  };
}

/** What the client's own transaction would say, where only the fetch is at hand. */
function asClientError(record: LogRecord): LogRecord[] {
  const [, errno, reason] = (record.tag === 'FetchError' && UPLOAD_ERROR.exec(record.text)) || [];
  if (!errno && !reason) return [record];
  const texts = [reason ?? 'straight insufficient bytes', ...(errno === '11' ? ['timeout'] : [])];
  return texts.map((text) => ({ tag: record.tag, text }));
}

export function blamesClient(fetch: Transaction): boolean {
  return textsOf(fetch, 'FetchError').some((text) => UPLOAD_ERROR.test(text));
}

function waitedSeconds(transaction: Transaction): number | undefined {
  const [start, end] = ['Start', 'Error'].map((label) => timeOf(transaction, label));
  return start && end ? end - start : undefined;
}

function errorsOf({ records }: Transaction): LogRecord[] {
  return records.filter(({ tag }) => ERROR_TAG.test(tag));
}

export function unexplained(transaction: Transaction, diagnosis?: Diagnosis): string[] {
  return errorsOf(transaction)
    .filter((record) => !diagnosis?.explains(record))
    .map(describe);
}

/** For a fetch that failed for a reason that is in no row of the table. */
export function unknownFailure(transaction: Transaction): Diagnosis {
  const [first] = errorsOf(transaction);
  const fault = first ? hangUpInPlaceOf(describe(first)) : UNKNOWN_FAILURE;
  return { fault, explains: (each) => each === first };
}

/** Without what it quotes of a message, which may be a secret. */
function describe({ tag, text }: LogRecord): string {
  if (tag === 'HttpGarbage') return tag;
  const quotes = /^(?:BogoHeader|LostHeader|VCL_Error)$/.test(tag);
  return `${tag} "${text.replace(quotes ? /(?<!'):.*/s : /[:=] ?["'].*/s, '')}"`;
}
