// A backend transaction of the log, as a fetch.
import type { Body, Fetch, Response } from '../capture.js';
import { AWAITS_UPLOAD, type Fault } from '../faults/fault.js';
import { bodyOfLength, cleanUrl, isGzipped, valueOf } from '../headers.js';
import { plainResponse } from '../origin.js';
import { blamesClient, diagnose, unexplained, unknownFailure, type Diagnosis } from './faults.js';
import { backendRequest, backendResponse, hasDefaultHost } from './messages.js';
import { fieldsOf, isCutOff, textsOf, timeOf, type Transaction } from './records.js';
import { wasResent } from './reuse.js';

export interface LoggedFetch extends Fetch {
  /** Those of its records that no fault accounts for. */
  readonly errors: string[];
  /** The log ends within it. */
  readonly isCutOff: boolean;
  /** What it shows of a client whose body went wrong. */
  readonly clientFault?: Fault;
}

/** Undefined if the log lacks the request or how it ended. */
export function readFetch(transaction: Transaction, fallbackTime: number): LoggedFetch | undefined {
  const request = backendRequest(transaction);
  if (!request || askedNoBackend(transaction)) return undefined;
  const [, , reason] = fieldsOf(transaction, 'Begin');
  const logged = backendResponse(transaction);
  const upload = blamesClient(transaction) ? diagnose(transaction, 'client', request) : undefined;
  const diagnosis = upload ?? diagnoseBackend(transaction, logged);
  const fault = upload ? AWAITS_UPLOAD : diagnosis?.fault;
  const needsResponse = fault ? fault.deed.body !== undefined : reason === 'pipe';
  const response = logged ?? diagnosis?.response ?? (needsResponse ? plainResponse() : undefined);
  if (!response && !fault) return undefined;
  if (logged?.headers.length === 0) logged.headers = diagnosis?.response?.headers ?? [];
  if (response && reason !== 'pipe') response.body = bodyOf(transaction, response);
  const start = timeOf(transaction, 'Start') ?? fallbackTime;
  return {
    backend: backendOf(transaction),
    request,
    response,
    fault,
    isCutOff: !fault && isCutOff(transaction),
    isInferred: transaction.isRequestRestored,
    clientFault: upload?.fault,
    errors: unexplained(transaction, diagnosis),
    buffering: fault?.deed.body && isBuffered(transaction) ? 'byVcl' : undefined,
    // The cache may fail by itself, before it asks.
    isOptional: upload !== undefined || Boolean(fault?.unreproduced && !fault.sign),
    start,
    answeredAt: timeOf(transaction, 'Beresp') ?? start,
    isBackground: reason === 'bgfetch',
    isResent: logged !== undefined && wasResent(transaction),
    hasDefaultHost: hasDefaultHost(transaction),
    lookedUpUrl: cleanUrl(textsOf(transaction, 'BereqURL')[0]),
    endsConnection:
      reason === 'pipe' || / close\b/.test(textsOf(transaction, 'BackendClose').at(-1) ?? ''),
    lifetimes: reason === 'pass' || fault ? undefined : lifetimesOf(transaction),
  };
}

/** VCL can end a fetch before any backend is asked. */
export function askedNoBackend(transaction: Transaction): boolean {
  const [action = ''] = textsOf(transaction, 'VCL_return');
  const isGivenUp = /^(?:abandon|error|fail)$/.test(action);
  return textsOf(transaction, 'VCL_call')[0] === 'BACKEND_FETCH' && isGivenUp;
}

function diagnoseBackend(transaction: Transaction, response?: Response): Diagnosis | undefined {
  const { records } = transaction;
  if (response) {
    // An error before the response was overcome on another connection.
    const since = records.slice(records.findIndex(({ tag }) => tag === 'BerespStatus'));
    const found = diagnose({ ...transaction, records: since }, 'backend', response);
    return found && { ...found, explains: (each) => since.includes(each) && found.explains(each) };
  }
  const hasFailed = records.some(
    ({ tag, text }) => tag === 'FetchError' || /^(?:BACKEND_ERROR$|Error: )/.test(text),
  );
  return (
    diagnose(transaction, 'backend', undefined) ??
    (hasFailed ? unknownFailure(transaction) : undefined)
  );
}

function isBuffered(transaction: Transaction): boolean {
  return (
    fieldsOf(transaction, 'Fetch_Body')[2] === '-' ||
    textsOf(transaction, 'VCL_call').includes('BACKEND_ERROR')
  );
}

/** Varnish 4.0 writes "name(address,,port)", and 4.1 to 6.0 "vcl.name". */
function backendOf(transaction: Transaction): string | undefined {
  const name =
    fieldsOf(transaction, 'BackendOpen')[1] ??
    fieldsOf(transaction, 'Backend')[2] ??
    /^backend (\S+):/m.exec(textsOf(transaction, 'FetchError').join('\n'))?.[1];
  return name?.split('(')[0].split('.').at(-1);
}

function bodyOf(transaction: Transaction, response: Response): Body | undefined {
  const zipping = textsOf(transaction, 'Gzip').map((text) => text.split(' '));
  const unzipped = zipping.find(([action]) => action.toUpperCase() === 'U')?.[4];
  return (
    bodyOfLength(isGzipped(response) ? unzipped : undefined) ??
    bodyOfLength(valueOf(response, 'content-length')) ??
    bodyOfLength(zipping.find(([action]) => action === 'G')?.[3]) ??
    bodyOfLength(fieldsOf(transaction, 'Length')[0]) ??
    bodyOfLength(fieldsOf(transaction, 'BereqAcct')[4])
  );
}

/** A TTL counts from its reference time, which lies before the fetch by the object's age. */
function lifetimesOf(transaction: Transaction): number[] | undefined {
  const fields = textsOf(transaction, 'TTL').at(-1)?.split(/ +/) ?? [];
  const [ttl, grace, keep, reference] = fields.slice(1).map(Number);
  if (Number.isNaN(ttl + grace + keep + reference)) return undefined;
  if (fields.at(-1) === 'uncacheable' && fields[0] !== 'HFP') return undefined;
  const ageSeconds = Math.max(Math.round((timeOf(transaction, 'Beresp') ?? 0) - reference), 0);
  const periods = [ttl, Math.max(grace, 0), Math.max(keep, 0)];
  return periods.map(
    (_, index) => periods.slice(0, index + 1).reduce((a, b) => a + b) - ageSeconds,
  );
}
