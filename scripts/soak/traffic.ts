// The kinds of request in the mix, and what counts as a right answer to each.
import { randomInt } from 'node:crypto';
import { gunzipSync } from 'node:zlib';
import type { Answer, Question } from './clients.js';
import { bodyOf, digest, esiResult } from './content.js';

export interface Errand extends Question {
  readonly kind: string;
  readonly range?: readonly [first: number, last: number];
  /** A ban has made every older generation wrong. */
  readonly oldestGeneration?: number;
}

const MIX = [
  ...['hit', 'hit', 'hit', 'hit', 'miss', 'miss', 'pass', 'brief', 'gzip', 'zipped', 'esi'],
  ...['range', 'post', 'failing', 'leaver'],
];
const POPULAR_URLS = 100;

export function nextErrand(oldestGeneration: number): Errand {
  const kind = MIX[randomInt(MIX.length)];
  const popular = randomInt(POPULAR_URLS);
  const unique = randomInt(2 ** 40);
  const headers: Record<string, string> = randomInt(2) ? { 'accept-encoding': 'gzip' } : {};
  switch (kind) {
    case 'hit':
      return { kind, path: `/hit/${popular}`, headers, oldestGeneration };
    case 'miss':
    case 'pass':
      return { kind, path: `/${kind}/${unique}`, headers };
    case 'leaver':
      return { kind, path: `/${['miss', 'pass'][unique % 2]}/${unique}`, leavesEarly: true };
    case 'post':
      return { kind, path: '/post', body: bodyOf(`/${unique}`) };
    case 'range':
      return rangeOf(`/fixed/${popular}`) ?? nextErrand(oldestGeneration);
    default:
      return { kind, path: `/${kind}/${popular}`, headers };
  }
}

function rangeOf(path: string): Errand | undefined {
  const { length } = bodyOf(path);
  if (length === 0) return undefined;
  const first = randomInt(length);
  const last = randomInt(first, length);
  return {
    kind: 'range',
    path,
    headers: { range: `bytes=${first}-${last}` },
    range: [first, last],
  };
}

function expectedBody({ kind, path, body, range }: Errand, generation: number): Buffer {
  if (body) return Buffer.from(digest(body));
  if (kind === 'esi') return esiResult(path);
  return range ? bodyOf(path).subarray(range[0], range[1] + 1) : bodyOf(path, generation);
}

/** What is wrong with the answer, if anything is. */
export function faultOf(
  errand: Errand,
  { status, headers, body, isComplete, resetCode }: Answer,
): string | undefined {
  const mayFail = errand.kind === 'failing';
  if (status === 503 && mayFail) return undefined;
  if (status !== (errand.range ? 206 : 200)) return `status ${status}`;
  if (headers.url !== errand.path) return `the head of ${headers.url}`;
  const generation = Number(headers.generation ?? 0);
  if (generation < (errand.oldestGeneration ?? 0)) return `banned generation ${generation}`;
  const expected = expectedBody(errand, generation);
  if (!isComplete) {
    if (!mayFail && !errand.leavesEarly) return `cut after ${body.length} bytes, code ${resetCode}`;
    return body.equals(expected.subarray(0, body.length)) ? undefined : 'a wrong start of a body';
  }
  const isZipped = headers['content-encoding'] === 'gzip';
  if (isZipped && !errand.headers?.['accept-encoding']) return 'gzip that was not asked for';
  const plain = isZipped ? gunzipSync(body) : body;
  return plain.equals(expected)
    ? undefined
    : `a wrong body: ${plain.length} of ${expected.length} bytes`;
}
