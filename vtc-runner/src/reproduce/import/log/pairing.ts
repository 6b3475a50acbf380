// Pairs the client and backend transactions of a log, and makes up those that it lacks.
import { isIP } from 'node:net';
import { faultsOf, type Capture, type Exchange, type Fetch, type Request } from '../capture.js';
import { failForNoKnownReason, isFailurePage } from '../faults/settle.js';
import { bodyOfLength } from '../headers.js';
import { MAXIMUM_EXCHANGES, MAXIMUM_LINK_DEPTH } from '../limits.js';
import type { Notes } from '../notes.js';
import { plainResponse, primingExchange } from '../origin.js';
import { ageAsHitFoundIt } from './ages.js';
import {
  awaitsRestart,
  deliveredBytes,
  handlingOf,
  isRefused,
  keepWhatIsSure,
  requestBody,
} from './deliveries.js';
import { bytesBesideIncludes, pageIncluding } from './esi.js';
import { diagnose, unexplained } from './faults.js';
import { askedNoBackend } from './fetches.js';
import { restoreUrl } from './filtered.js';
import { Links, type Link } from './links.js';
import { asStaleHit, exchangeAround, takeOver } from './lone-fetch.js';
import * as messages from './messages.js';
import { complete, Objects } from './objects.js';
import { fieldsOf, isBackendSide, isCutOff, textsOf, timeOf, type Transaction } from './records.js';
import { connectionOpener } from './reuse.js';
import { inOrder, rootsOf } from './roots.js';
import { settleShortfalls, shortfallOf, type Shortfall } from './short-bodies.js';

export type Wish = (request: Request) => boolean;

/** How one request, of a client or of ESI, ended. */
interface Delivery {
  /** The last of its restarts. */
  readonly last: Transaction;
  readonly source?: Fetch;
  /** With its includes, as the script's made-up bodies will add up. */
  readonly bytes?: number;
}

export class Pairing {
  private readonly links: Links;
  private readonly exchanges: Exchange[] = [];
  private readonly shortfalls: Shortfall[] = [];
  private readonly used = new Set<Transaction>();
  private readonly objects: Objects;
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
    this.objects = new Objects(this.links, this.used);
  }

  capture(isWanted: Wish): Capture {
    const roots = rootsOf(this.transactions, this.links);
    for (const root of roots) this.noteIfOrphan(root);
    for (const root of inOrder(roots)) {
      if (this.exchanges.length > MAXIMUM_EXCHANGES) break;
      const request = messages.clientRequest(root) ?? messages.backendRequest(root);
      if (!request || isWanted(request)) this.addRoot(root);
    }
    settleShortfalls(this.shortfalls, this.exchanges);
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

  private addRoot(root: Transaction): void {
    if (this.used.has(root)) return;
    this.latestTime = timeOf(root, 'Req') ?? timeOf(root, 'Start') ?? this.latestTime;
    if (isBackendSide(root)) this.addLoneFetch(root);
    else this.addClient(root);
  }

  private addClient(root: Transaction): void {
    const logged = messages.clientRequest(root);
    const request = logged ?? messages.refusedRequest(root);
    const diagnosis = diagnose(root, 'client', request);
    if (!logged && (!diagnosis || diagnosis.fault.deed.body)) return this.addBelow(root);
    request.body = requestBody(root, request);
    const [address = ''] = fieldsOf(root, 'ReqStart');
    const exchange: Exchange = {
      ...{ request, start: this.latestTime, fetches: [], otherUrls: [], remarks: [], errors: [] },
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
    if (diagnosis) exchange.fault = diagnosis.fault;
    exchange.errors?.unshift(...unexplained(root, diagnosis));
    if (!logged) exchange.remarks.push('The log has little or nothing of this request.');
    const isUnanswered = !exchange.response && !exchange.fault;
    if (isUnanswered || isCutOff(last) || awaitsRestart(last)) {
      this.notes.add('this request is cut off, so little is expected of its response', root.line);
      this.areCountersSure = false;
      keepWhatIsSure(exchange, last);
    }
    this.noteIfShort(exchange, last);
    this.openConnectionFor(exchange);
    this.add(exchange);
  }

  private noteIfShort(exchange: Exchange, last: Transaction): void {
    if (this.links.from(last).some(({ reason }) => reason === 'esi')) return;
    const { source } = exchange;
    const shortfall = shortfallOf(exchange, last, !source || this.objects.isLoggedWhole(source));
    if (shortfall) this.shortfalls.push(shortfall);
  }

  private openConnectionFor(exchange: Exchange): void {
    const latest = this.exchanges.findLast(({ fetches }) => fetches.length > 0)?.fetches.at(-1);
    const opener = connectionOpener(exchange, latest);
    if (!opener) return;
    this.exchanges.push(opener);
    this.areCountersSure = false;
  }

  private add(exchange: Exchange): void {
    if (faultsOf(exchange).some(({ deed }) => deed.absence === 'busy'))
      this.areCountersSure = false;
    this.exchanges.push(exchange);
  }

  /** For a client's transaction whose request is missing. */
  private addBelow(root: Transaction): void {
    this.used.add(root);
    this.notes.add(
      `skipped a transaction whose request is missing${errorsLostWith(root)}`,
      root.line,
    );
    for (const { kind, target } of this.links.from(root))
      if (kind === 'bereq' && target) this.addRoot(target);
  }

  private addLoneFetch(root: Transaction): void {
    restoreUrl(root, '/made-up');
    const sent = messages.backendRequest(root);
    const start = this.latestTime;
    const cached = sent && this.objects.cachedFor(sent);
    const fetches = sent ? this.objects.read(root, start) : [];
    if (!sent || (fetches.length === 0 && askedNoBackend(root))) {
      const why = sent ? 'asked no backend' : 'lacks its request';
      return this.notes.add(`skipped a fetch that ${why}${errorsLostWith(root)}`, root.line);
    }
    if (fetches.length === 0)
      this.notes.add('this fetch is cut off, so its response is made up', root.line);
    const exchange = exchangeAround(sent, fetches, this.links.lastRetryOf(root), start);
    if (fieldsOf(root, 'Begin')[2] === 'bgfetch')
      this.exchanges.push(...asStaleHit(exchange, cached, timeOf(root, 'Start') !== undefined));
    const orphans = this.orphans.get(fieldsOf(root, 'Begin')[1]) ?? [];
    const includes = orphans.filter((each) => !this.used.has(each));
    if (includes.length > 0) this.followIncludes(includes, fetches.at(-1), exchange, 0);
    this.add(exchange);
    this.areCountersSure = false;
  }

  /** Adds to the exchange all that this transaction and those below it have fetched. */
  private follow(transaction: Transaction, exchange: Exchange, depth: number): Delivery {
    this.used.add(transaction);
    this.count(transaction);
    if (depth > 0) exchange.errors?.push(...unexplained(transaction));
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
    if (path === '' || (marker && !this.objects.find(marker))) this.areCountersSure = false;
  }

  private sourceOf(transaction: Transaction, links: Link[], exchange: Exchange): Fetch | undefined {
    const [hitId] = fieldsOf(transaction, 'Hit');
    let source = hitId
      ? (this.objects.find(hitId) ?? this.prime(transaction, hitId, exchange))
      : undefined;
    const [object, fetchCount] = [source, exchange.fetches.length];
    const fetchLinks = links.filter(({ kind }) => kind === 'bereq');
    const isFiltered =
      links.length === 0 &&
      !source &&
      handlingOf(transaction) !== 'synthetic' &&
      !isRefused(transaction);
    if (isFiltered && !hitId) fetchLinks.push({ kind: 'bereq', reason: 'fetch', id: '' });
    for (const { id, reason, target } of fetchLinks) {
      const logged = target ? this.objects.read(target, this.latestTime) : [];
      const fetches: Fetch[] = [...logged];
      if (logged.at(-1)?.isCutOff && reason !== 'bgfetch') complete(logged.at(-1)!, transaction);
      takeOver(exchange, logged);
      if (target && logged.length === 0) exchange.errors?.push(...unexplained(target));
      if (fetches.length === 0 && !(target && askedNoBackend(target))) {
        const fetch = this.objects.infer(transaction, id, exchange, this.latestTime);
        if (isFailurePage(messages.storedResponse(transaction))) failForNoKnownReason(fetch);
        fetches.push(
          Object.assign(fetch, { isBackground: reason === 'bgfetch', isOptional: isFiltered }),
        );
        exchange.remarks.push('The log lacks the fetch, so it is made up from the response.');
      }
      exchange.fetches.push(...fetches);
      if (reason !== 'bgfetch') source = fetches.at(-1);
    }
    if (object)
      this.objects.learnFromHit(
        object,
        transaction,
        exchange.fetches.slice(fetchCount),
        exchange.start,
      );
    return source;
  }

  /** For a hit on an object that was fetched before the log begins. */
  private prime(transaction: Transaction, id: string, exchange: Exchange): Fetch {
    const fetch = this.objects.infer(transaction, id, exchange, this.latestTime);
    ageAsHitFoundIt(fetch, transaction, exchange.start, false);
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

/** Ends the note on a transaction that is skipped. */
function errorsLostWith(root: Transaction): string {
  return unexplained(root)
    .map((error) => `, and with it ${error}`)
    .join('');
}
