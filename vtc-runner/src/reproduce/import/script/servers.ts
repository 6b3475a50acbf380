// The blocks of the fake backends.
import type { Exchange, Fetch } from '../capture.js';
import { asksToClose } from '../headers.js';
import type { Expectations } from './expectations.js';
import { sendResponse } from './messages.js';
import { block, comment } from './words.js';

/** One request that a server takes. */
export interface Turn {
  readonly server: string;
  readonly fetch: Fetch;
  readonly exchange: Exchange;
  /** Commands between the request and the response, and after the response. */
  readonly before: string[];
  readonly after: string[];
  /** The next request comes on another connection. */
  closes: boolean;
}

export interface Serving {
  readonly expectations: Expectations;
  /** The VCL sets a timeout, so that waiting for it tests something. */
  readonly awaitsTimeouts: boolean;
  /** These servers are started again later. */
  readonly isContinued: boolean;
}

const LONGEST_AWAITED_TIMEOUT_SECONDS = 10;

export function serverBlock(name: string, turns: readonly Turn[], serving: Serving): string[] {
  const paragraphs = turns.map((turn, index) => {
    const { fetch } = turn;
    const next: Turn | undefined = turns[index + 1];
    // A cache tries again by itself when a reused connection fails, so a failure gets a new one.
    const isSaid = turn.closes || (next ? !next.fetch.response : serving.isContinued);
    const closes = isSaid || (fetch.response !== undefined && asksToClose(fetch.response));
    const ends = closes || fetch.failure || fetch.endsConnection || asksToClose(fetch.request);
    return [
      'rxreq',
      ...serving.expectations.ofFetch(fetch, turn.exchange),
      ...turn.before,
      ...answer(fetch, closes, serving),
      ...turn.after,
      ...(ends && next ? ['accept'] : []),
    ];
  });
  return block(`server ${name}`, paragraphs, '-start');
}

function answer(fetch: Fetch, closes: boolean, { awaitsTimeouts }: Serving): string[] {
  const { request, response, failure } = fetch;
  if (response) {
    const isCutShort = failure === 'cutShort';
    const remark = isCutShort ? [comment('The backend hung up within the body.')] : [];
    return [...remark, ...sendResponse(request, response, { closes, isCutShort })];
  }
  if (failure === 'hungUp') return [comment('The backend hung up without a response.')];
  const waited = fetch.answeredAt - fetch.start;
  if (failure === 'timedOut' && awaitsTimeouts && waited <= LONGEST_AWAITED_TIMEOUT_SECONDS) {
    const patience = `timeout ${Math.ceil(waited) + LONGEST_AWAITED_TIMEOUT_SECONDS}`;
    return [comment('The backend did not answer in time.'), patience, 'expect_close'];
  }
  const cause =
    failure === 'timedOut' ? `timed out after ${waited.toFixed(1)} s` : 'could not be reached';
  return [comment(`The backend ${cause}. Hanging up fails the fetch as well.`)];
}
