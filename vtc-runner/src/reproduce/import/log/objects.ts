// The fetches of a log, and the objects that they left in the cache.
import type { Exchange, Fetch, Request } from '../capture.js';
import { failForNoKnownReason, isFailurePage } from '../faults/settle.js';
import { bodyOfLength, valueOf } from '../headers.js';
import { inferFetch, plainResponse } from '../origin.js';
import { ageAsHitFoundIt, expireBy } from './ages.js';
import { handlingOf } from './deliveries.js';
import { readFetch, type LoggedFetch } from './fetches.js';
import type { Links } from './links.js';
import * as messages from './messages.js';
import { fieldsOf, has, textsOf, timeOf, type Transaction } from './records.js';

/** Keeps a made-up fetch busy until just after a request has come. */
const MOMENT_SECONDS = 0.001;

const keyOf = (request: Request): string => `${valueOf(request, 'host')} ${request.url}`;

export class Objects {
  /** By the id of the backend transaction, which is what a Hit record names. */
  private readonly byId = new Map<string, Fetch>();
  private readonly fetchedUrls = new Set<string>();
  /** By host and URL, the latest that was cached, or is made up. */
  private readonly latest = new Map<string, Fetch>();
  private readonly madeUp = new Set<Fetch>();
  private readonly cutOff = new Set<Fetch>();
  /** From a stale object to the made-up fetch that last set out to replace it. */
  private readonly refreshes = new Map<Fetch, Fetch>();

  constructor(
    private readonly links: Links,
    private readonly used: Set<Transaction>,
  ) {}

  find(id: string): Fetch | undefined {
    return this.byId.get(id);
  }

  cachedFor(request: Request): Fetch | undefined {
    return this.latest.get(keyOf(request));
  }

  /** The log shows how it ended. */
  isLoggedWhole(fetch: Fetch): boolean {
    return !this.madeUp.has(fetch) && !this.cutOff.has(fetch);
  }

  /** Learns what a hit on a known object tells about made-up fetches. `fetches` are the hit's own. */
  learnFromHit(object: Fetch, hit: Transaction, fetches: readonly Fetch[], now: number): void {
    if (timeOf(hit, 'Start') === undefined) return;
    if (this.madeUp.has(object)) ageAsHitFoundIt(object, hit, now, true);
    const [earlier, [refresh]] = [this.refreshes.get(object), fetches];
    // An object has one refresh at a time, and is gone once that has succeeded.
    if (earlier && refresh) failForNoKnownReason(earlier);
    else if (earlier) earlier.answeredAt = now + MOMENT_SECONDS;
    if (refresh?.isBackground && this.madeUp.has(refresh)) this.refreshes.set(object, refresh);
  }

  /** A fetch and its retries. `now` is for a log without times. */
  read(first: Transaction, now: number): LoggedFetch[] {
    const fetches: LoggedFetch[] = [];
    for (let each: Transaction | undefined = first; each && !this.used.has(each);) {
      this.used.add(each);
      const fetch = readFetch(each, now);
      if (fetch && each !== first)
        Object.assign(fetch, { isRetry: true, isBackground: fetches[0]?.isBackground });
      if (fetch) fetches.push(this.remember(each, fetch));
      const isCloseLogged = textsOf(each, 'BackendClose').length > 0;
      each = this.links.from(each).find(({ reason }) => reason === 'retry')?.target;
      if (fetch && each && !isCloseLogged) fetch.endsConnection = true;
    }
    if (first.id && fetches.length > 0) this.byId.set(first.id, fetches.at(-1)!);
    return fetches;
  }

  /** A 304 refreshes an object. If the script has no such object, the backend must send all of it. */
  private remember(transaction: Transaction, fetch: LoggedFetch): LoggedFetch {
    const { request, response } = fetch;
    const isRefresh =
      response?.status === 304 && fieldsOf(transaction, 'Begin')[2] !== 'pass' && !fetch.fault;
    if (isRefresh && !this.fetchedUrls.has(request.url)) {
      const whole = { ...messages.refreshedResponse(transaction)!, status: 200, reason: 'OK' };
      whole.body = bodyOfLength(fieldsOf(transaction, 'Length')[0]);
      Object.assign(fetch, { response: whole, isInferred: true });
    }
    if (!fetch.fault) this.fetchedUrls.add(request.url);
    if (fetch.isCutOff) this.cutOff.add(fetch);
    if ((fetch.lifetimes?.[0] ?? 0) > 0) this.latest.set(keyOf(request), fetch);
    if (transaction.id) this.byId.set(transaction.id, fetch);
    return fetch;
  }

  /** Works a fetch out from what a client got. */
  infer(transaction: Transaction, id: string, exchange: Exchange, now: number): Fetch {
    const asked = messages.clientRequest(transaction) ?? exchange.request;
    const request = { ...asked, url: messages.lookedUpUrl(transaction) ?? asked.url };
    const stored = messages.storedResponse(transaction) ?? plainResponse();
    stored.body =
      bodyOfLength(valueOf(stored, 'content-length')) ??
      bodyOfLength(fieldsOf(transaction, 'ReqAcct')[4]);
    const fetch = inferFetch(request, stored, now);
    const previous = this.cachedFor(request);
    const isPlainMiss = handlingOf(transaction) === 'miss' && !has(transaction, 'HitMiss');
    if (previous && this.madeUp.has(previous) && isPlainMiss) expireBy(previous, now);
    if (handlingOf(transaction) !== 'pass') this.latest.set(keyOf(request), fetch);
    this.madeUp.add(fetch);
    this.byId.set(id, fetch);
    this.fetchedUrls.add(request.url);
    return fetch;
  }
}

/** Takes from the client's transaction what the log lacks of the end of a fetch. */
export function complete(fetch: Fetch, client: Transaction): void {
  const stored = messages.storedResponse(client);
  if (isFailurePage(stored)) return failForNoKnownReason(fetch);
  // A TTL is logged right after the head.
  if (!stored || fetch.lifetimes || stored.status !== fetch.response?.status) return;
  stored.body = bodyOfLength(valueOf(stored, 'content-length')) ?? fetch.response.body;
  Object.assign(fetch, {
    response: inferFetch(fetch.request, stored, 0).response,
    isInferred: true,
  });
}
