// Pairs the client and backend transactions of a log, and makes up those that it lacks.
import { isIP } from 'node:net';
import type { Capture, Exchange, Fetch, Request } from '../capture.js';
import { bodyOfLength, valueOf, without } from '../headers.js';
import { MAXIMUM_EXCHANGES, MAXIMUM_LINK_DEPTH } from '../limits.js';
import type { Notes } from '../notes.js';
import { inferFetch, plainResponse, primingExchange } from '../origin.js';
import type { Line } from '../pasted.js';
import {
  ageAsHitFoundIt,
  correctZippedLengths,
  deliveredBytes,
  handlingOf,
  hasLeftVcl,
  isCutOff,
  requestBody,
} from './deliveries.js';
import { bytesBesideIncludes, pageIncluding } from './esi.js';
import { askedNoBackend, readFetch } from './fetches.js';
import { restoreTies } from './filtered.js';
import { Links, type Link } from './links.js';
import * as messages from './messages.js';
import {
  fieldsOf,
  isBackendSide,
  isClientSide,
  readTransactions,
  textsOf,
  timeOf,
  type Transaction,
} from './records.js';

type Wish = (request: Request) => boolean;

/** How one request, of a client or of ESI, ended. */
interface Delivery {
  /** The last of its restarts. */
  readonly last: Transaction;
  readonly source?: Fetch;
  /** With its includes, as the script's made-up bodies will add up. */
  readonly bytes?: number;
}

/** Choosing requests here, and not afterwards, lets it make up the objects that the others fetched. */
export function readLog(lines: readonly Line[], isWanted: Wish, notes: Notes): Capture {
  const transactions = readTransactions(lines, notes);
  restoreTies(transactions);
  const capture = new Pairing(transactions, notes).capture(isWanted);
  correctZippedLengths(capture.exchanges);
  if (!transactions.some((each) => textsOf(each, 'Timestamp').length > 0))
    forgetExpiry(capture, notes);
  return capture;
}

/** Without times, a script cannot wait for an object to grow old, so it may not be fetched again. */
function forgetExpiry(capture: Capture, notes: Notes): void {
  const fetchedUrls = new Set<string>();
  for (const exchange of capture.exchanges) {
    const { fetches, handling } = exchange;
    if (fetches.some(({ isBackground }) => isBackground))
      notes.add(
        'left out background fetches, since no Timestamp says when they came: the script may fail',
      );
    exchange.fetches = fetches.filter(({ isBackground }) => !isBackground);
    if (handling !== 'pass' && fetches.some(({ request }) => fetchedUrls.has(request.url))) {
      for (const fetch of exchange.fetches) fetch.isOptional = true;
      if (handling === 'miss') exchange.handling = undefined;
      capture.counters = undefined;
    }
    for (const { request } of fetches) fetchedUrls.add(request.url);
  }
}

class Pairing {
  private readonly links: Links;
  private readonly exchanges: Exchange[] = [];
  private readonly used = new Set<Transaction>();
  /** By the id of the backend transaction, which is what a Hit record names. */
  private readonly objects = new Map<string, Fetch>();
  private readonly fetchedUrls = new Set<string>();
  /** The ESI includes of each request that the log lacks, by that request's id. */
  private readonly orphans = new Map<string, Transaction[]>();
  private readonly counters = { cache_hit: 0, s_pass: 0 };
  private areCountersSure = true;
  /** For a log whose timestamps are filtered out. */
  private latestTime = 0;

  constructor(
    private readonly transactions: readonly Transaction[],
    private readonly notes: Notes,
  ) {
    this.links = new Links(transactions);
  }

  capture(isWanted: Wish): Capture {
    const isChild = (each: Transaction): boolean => {
      const [kind, parent, reason] = fieldsOf(each, 'Begin');
      return (
        (kind === 'bereq' || reason !== 'rxreq') && this.links.find(parent, each) !== undefined
      );
    };
    const roots = this.transactions.filter((each) => !isChild(each));
    for (const root of roots) this.noteIfOrphan(root);
    for (const root of this.inOrder(roots)) {
      if (this.exchanges.length > MAXIMUM_EXCHANGES) break;
      const request = messages.clientRequest(root) ?? messages.backendRequest(root);
      if (!request || isWanted(request)) this.addRoot(root);
    }
    return {
      origin: 'a log',
      exchanges: this.exchanges,
      counters: this.areCountersSure ? this.counters : undefined,
      showsVcl: [...this.used].some(messages.showsVcl),
    };
  }

  private noteIfOrphan(root: Transaction): void {
    const [, parent, reason] = fieldsOf(root, 'Begin');
    if (reason !== 'esi') return;
    if (!this.orphans.has(parent)) this.orphans.set(parent, []);
    this.orphans.get(parent)?.push(root);
  }

  /** By their start, but a request that waited for another comes when its wait ended. */
  private inOrder(roots: Transaction[]): Transaction[] {
    let latest = 0;
    return roots
      .filter((root) => isClientSide(root) || isBackendSide(root))
      .map((root) => ({
        root,
        time: (latest = timeOf(root, 'Waitinglist') ?? timeOf(root, 'Start') ?? latest),
      }))
      .sort((one, other) => one.time - other.time)
      .map(({ root }) => root);
  }

  private addRoot(root: Transaction): void {
    if (this.used.has(root)) return;
    this.latestTime = timeOf(root, 'Req') ?? timeOf(root, 'Start') ?? this.latestTime;
    if (isClientSide(root)) this.addClient(root);
    else this.addLoneFetch(root);
  }

  private addClient(root: Transaction): void {
    const request = messages.clientRequest(root);
    if (!request) {
      this.used.add(root);
      this.notes.add('skipped a transaction whose request is missing', root.line);
      for (const { kind, target } of this.links.from(root))
        if (kind === 'bereq' && target) this.addRoot(target);
      return;
    }
    request.body = requestBody(root, request);
    const [address = ''] = fieldsOf(root, 'ReqStart');
    const exchange: Exchange = {
      ...{ request, start: this.latestTime, fetches: [], otherUrls: [], remarks: [] },
      clientAddress: isIP(address) ? address : undefined,
    };
    const { last, source, bytes } = this.follow(root, exchange, 0);
    exchange.source = source;
    exchange.handling = handlingOf(last);
    exchange.response =
      exchange.handling === 'pipe' ? plainResponse() : messages.clientResponse(last);
    if (exchange.handling === 'pipe')
      exchange.remarks.push('A log lacks what came through a pipe.');
    if (exchange.response && exchange.handling !== 'pipe')
      exchange.response.body = bodyOfLength(bytes);
    if (!exchange.response || isCutOff(last) || textsOf(last, 'VCL_return').includes('restart')) {
      this.notes.add('this request is cut off, so little is expected of its response', root.line);
      this.areCountersSure = false;
      exchange.response = hasLeftVcl(last)
        ? exchange.response && { ...exchange.response, headers: [] }
        : undefined;
      for (const fetch of exchange.fetches) fetch.isOptional ||= !exchange.response;
      exchange.source = undefined;
    }
    this.exchanges.push(exchange);
  }

  private addLoneFetch(root: Transaction): void {
    const sent = messages.backendRequest(root);
    const fetches = sent ? this.fetchWithRetries(root) : [];
    if (!sent || fetches.length === 0) {
      return this.notes.add('skipped a fetch that is cut off or asked no backend', root.line);
    }
    for (const fetch of fetches) Object.assign(fetch, { isBackground: false, isOptional: true });
    const headers = without(sent.headers, 'x-varnish', 'x-forwarded-for', 'via');
    const request = { ...sent, headers, body: bodyOfLength(valueOf(sent, 'content-length')) };
    const remarks = ["The log lacks the client's side, so this request is made up from the fetch."];
    const answer = fetches.at(-1)?.response;
    const response =
      answer && answer.status !== 304 ? { ...plainResponse(), status: answer.status } : undefined;
    const start = this.latestTime;
    const exchange: Exchange = { request, response, start, fetches, remarks, isInferred: true };
    const orphans = this.orphans.get(fieldsOf(root, 'Begin')[1]) ?? [];
    const includes = orphans.filter((each) => !this.used.has(each));
    if (includes.length > 0) this.followIncludes(includes, fetches.at(-1), exchange, 0);
    this.exchanges.push(exchange);
    this.areCountersSure = false;
  }

  /** Adds to the exchange all that this transaction and those below it have fetched. */
  private follow(transaction: Transaction, exchange: Exchange, depth: number): Delivery {
    this.used.add(transaction);
    this.count(transaction);
    exchange.otherUrls?.push(...textsOf(transaction, 'ReqURL'));
    exchange.hasWaited ||= timeOf(transaction, 'Waitinglist') !== undefined;
    const links = this.links.from(transaction);
    const source = this.sourceOf(transaction, links, exchange);
    const next = (link: Link): Transaction | undefined => {
      const { target } = link;
      if (target && !this.used.has(target) && depth < MAXIMUM_LINK_DEPTH) return target;
      this.notes.add(
        'the log lacks an include or a restart of this request; -g request shows them',
        transaction.line,
      );
      this.areCountersSure = false;
      return undefined;
    };
    const restart = links.find(({ reason }) => reason === 'restart');
    const restarted = restart && next(restart);
    if (restarted) return this.follow(restarted, exchange, depth + 1);
    const esiLinks = links.filter(({ reason }) => reason === 'esi');
    const includes = esiLinks.flatMap((link) => next(link) ?? []);
    const bytes =
      includes.length > 0
        ? this.followIncludes(includes, source, exchange, depth)
        : deliveredBytes(transaction, source);
    return {
      last: transaction,
      source,
      bytes: includes.length === esiLinks.length ? bytes : undefined,
    };
  }

  private followIncludes(
    includes: Transaction[],
    page: Fetch | undefined,
    exchange: Exchange,
    depth: number,
  ): number | undefined {
    const requests = includes.flatMap((each) => messages.clientRequest(each) ?? []);
    const response = page?.response;
    if (response && !response.body?.isMadeUp) {
      response.body = pageIncluding(requests, exchange.request, response.body?.bytes ?? 0);
      // A request that was made up for the page must not bring in its includes, as in `prime`.
      const madeUp = this.exchanges.find((each) => each.isInferred && each.fetches.includes(page));
      if (madeUp) madeUp.request.method = 'HEAD';
    }
    const before = exchange.fetches.length;
    const parts = includes.map((each) => this.follow(each, exchange, depth + 1).bytes ?? NaN);
    for (const fetch of exchange.fetches.slice(before)) fetch.isForInclude = true;
    const total = parts.reduce(
      (a, b) => a + b,
      response?.body ? bytesBesideIncludes(response.body) : NaN,
    );
    return Number.isNaN(total) ? undefined : total;
  }

  private count(transaction: Transaction): void {
    const steps = transaction.records.filter(({ tag }) => /^VCL_(?:call|return)$/.test(tag));
    const path = steps.map(({ text }) => text).join(' ');
    if (path.includes('HIT deliver')) this.counters.cache_hit++;
    if (path.includes('PASS fetch')) this.counters.s_pass++;
    const [marker] = fieldsOf(transaction, 'HitPass');
    if (path === '' || (marker && !this.objects.has(marker))) this.areCountersSure = false;
  }

  private sourceOf(transaction: Transaction, links: Link[], exchange: Exchange): Fetch | undefined {
    const [hitId] = fieldsOf(transaction, 'Hit');
    let source = hitId
      ? (this.objects.get(hitId) ?? this.prime(transaction, hitId, exchange))
      : undefined;
    const fetchLinks = links.filter(({ kind }) => kind === 'bereq');
    const isFiltered = links.length === 0 && !source && handlingOf(transaction) !== 'synthetic';
    if (isFiltered && !hitId) fetchLinks.push({ kind: 'bereq', reason: 'fetch', id: '' });
    for (const { id, reason, target } of fetchLinks) {
      const fetches = target ? this.fetchWithRetries(target) : [];
      if (fetches.length === 0 && !(target && askedNoBackend(target))) {
        const fetch = this.infer(transaction, id, exchange);
        fetches.push(
          Object.assign(fetch, { isBackground: reason === 'bgfetch', isOptional: isFiltered }),
        );
        exchange.remarks.push('The log lacks the fetch, so it is made up from the response.');
      }
      exchange.fetches.push(...fetches);
      if (reason !== 'bgfetch') source = fetches.at(-1);
    }
    return source;
  }

  private fetchWithRetries(first: Transaction): Fetch[] {
    const fetches: Fetch[] = [];
    for (let each: Transaction | undefined = first; each && !this.used.has(each);) {
      this.used.add(each);
      const fetch = readFetch(each, this.latestTime);
      if (fetch && each !== first)
        Object.assign(fetch, { isRetry: true, isBackground: fetches[0]?.isBackground });
      if (fetch) fetches.push(this.remember(each, fetch));
      const isCloseLogged = textsOf(each, 'BackendClose').length > 0;
      each = this.links.from(each).find(({ reason }) => reason === 'retry')?.target;
      if (fetch && each && !isCloseLogged) fetch.endsConnection = true;
    }
    if (first.id && fetches.length > 0) this.objects.set(first.id, fetches.at(-1)!);
    return fetches;
  }

  /** A 304 refreshes an object. If the script has no such object, the backend must send all of it. */
  private remember(transaction: Transaction, fetch: Fetch): Fetch {
    const { request, response } = fetch;
    const isRefresh = response?.status === 304 && fieldsOf(transaction, 'Begin')[2] !== 'pass';
    if (isRefresh && !this.fetchedUrls.has(request.url)) {
      const whole = { ...messages.refreshedResponse(transaction)!, status: 200, reason: 'OK' };
      whole.body = bodyOfLength(fieldsOf(transaction, 'Length')[0]);
      Object.assign(fetch, { response: whole, isInferred: true });
    }
    this.fetchedUrls.add(request.url);
    if (transaction.id) this.objects.set(transaction.id, fetch);
    return fetch;
  }

  private infer(transaction: Transaction, id: string, exchange: Exchange): Fetch {
    const asked = messages.clientRequest(transaction) ?? exchange.request;
    const request = { ...asked, url: messages.lookedUpUrl(transaction) ?? asked.url };
    const stored = messages.storedResponse(transaction) ?? plainResponse();
    stored.body =
      bodyOfLength(valueOf(stored, 'content-length')) ??
      bodyOfLength(fieldsOf(transaction, 'ReqAcct')[4]);
    const fetch = inferFetch(request, stored, this.latestTime);
    this.objects.set(id, fetch);
    this.fetchedUrls.add(request.url);
    return fetch;
  }

  /** For a hit on an object that was fetched before the log begins. */
  private prime(transaction: Transaction, id: string, exchange: Exchange): Fetch {
    const fetch = this.infer(transaction, id, exchange);
    ageAsHitFoundIt(fetch, transaction, exchange.start);
    const request = messages.clientRequest(transaction) ?? exchange.request;
    const priming = primingExchange({ ...exchange, request }, fetch);
    const reasons = this.links.from(transaction).map(({ reason }) => reason);
    // HEAD fetches an ESI page without its includes, which have their own turns.
    if (reasons.includes('esi')) priming.request.method = 'HEAD';
    if (reasons.includes('restart')) this.areCountersSure = false;
    this.exchanges.push(priming);
    return fetch;
  }
}
