// The blocks of the fake backends.
import type { Exchange, Fetch } from '../capture.js';
import { AWAITS_UPLOAD, type Fault } from '../faults/fault.js';
import { asksToClose } from '../headers.js';
import { LONGEST_AWAITED_TIMEOUT_SECONDS } from '../limits.js';
import { plainResponse } from '../origin.js';
import type { Expectations } from './expectations.js';
import { sendResponse } from './messages.js';
import { block, comment } from './words.js';

/** One request that a server takes. */
export interface Turn {
  readonly server: string;
  readonly fetch: Fetch;
  readonly exchange: Exchange;
  /** Commands between the request and the response. */
  readonly before: string[];
  /** Waits for the client, before a fault strikes. */
  meeting?: string;
  /** The next request comes on another connection. */
  closes: boolean;
}

export interface Serving {
  readonly expectations: Expectations;
  /** These servers are started again later. */
  readonly isContinued: boolean;
}

const PATIENCE_SECONDS = 2 * LONGEST_AWAITED_TIMEOUT_SECONDS;

const HANG_UP_ON_REUSE = [
  'rxreq',
  comment('The backend hung up on a reused connection, and the cache asked again.'),
  'accept',
];

export function serverBlock(name: string, turns: readonly Turn[], serving: Serving): string[] {
  let isOpen = false;
  const paragraphs = turns.map((turn, index) => {
    const { fetch } = turn;
    const next: Turn | undefined = turns[index + 1];
    // A cache tries again by itself when a reused connection fails, so a failure gets a new one.
    const isSaid = turn.closes || (next ? !next.fetch.response : serving.isContinued);
    const closes = isSaid || (fetch.response !== undefined && asksToClose(fetch.response));
    const ends = closes || fetch.fault || fetch.endsConnection || asksToClose(fetch.request);
    const hangsUpFirst = isOpen && fetch.isResent;
    isOpen = !ends;
    return [
      ...(hangsUpFirst ? HANG_UP_ON_REUSE : []),
      ...receive(turn, serving),
      ...turn.before,
      ...(fetch.fault
        ? misbehave(turn, fetch.fault)
        : sendResponse(fetch.request, fetch.response!, closes)),
      ...(ends && next ? ['accept'] : []),
      ...(fetch.fault && next && mayBeCutOff(fetch.fault) ? ['fatal'] : []),
    ];
  });
  return block(`server ${name}`, paragraphs, '-start');
}

function receive({ fetch, exchange }: Turn, { expectations }: Serving): string[] {
  if (fetch.fault === AWAITS_UPLOAD) return ['non_fatal', 'rxreq'];
  const checks = expectations.ofFetch(fetch, exchange);
  return fetch.fault?.deed.leavesUpload
    ? ['rxreqhdrs', ...checks.filter((line) => !line.includes('req.bodylen'))]
    : ['rxreq', ...checks];
}

/** The cache closes the connection as soon as it has seen enough. */
function mayBeCutOff({ deed }: Fault): boolean {
  return deed.instead?.length !== 0;
}

function misbehave({ fetch, meeting }: Turn, fault: Fault): string[] {
  const { deed } = fault;
  const { request, response = plainResponse() } = fetch;
  const pause = meeting ? [meeting] : [];
  return [
    comment(`The backend ${fault.did}.`),
    ...(mayBeCutOff(fault) ? ['non_fatal'] : []),
    ...(deed.instead ?? sendResponse(request, response, true, deed)),
    ...pause,
    ...(deed.body?.commands ?? []),
    // A cache that waits much longer than the input shows no longer has the bug.
    ...(deed.timeout ? [`timeout ${PATIENCE_SECONDS}`, 'expect_close'] : []),
  ];
}
