import type { ActionOf } from '../../facts/tables/vcl-subroutines.js';
import type { Lookup, ObjectHandle } from '../../services/cache/index.js';
import type { Request } from '../../transaction/request/request.js';
import type { Next } from '../../transaction/task.js';
import { ObjectFetch, type WaitingClient } from '../fetch/object-fetch.js';
import { startFetch } from '../fetch/send.js';
import { callVcl } from './call-vcl.js';
import { deliver } from './deliver.js';
import { afterBody, divert, synthError } from './synth.js';

export function lookup(request: Request): Next<Request> {
  return follow(request, request.services.cache.lookup(request));
}

function follow(request: Request, found: Lookup): Next<Request> {
  switch (found.kind) {
    case 'fresh':
      return hit(request, found.object);
    case 'inGrace':
      return hitInGrace(request, found.object, found.placeholder);
    case 'beingFetched':
      request.services.tasks.leave(request);
      found.waitingList.park(request, (object) => request.run(() => wakeUp(request, object)));
      return undefined;
    case 'hitForPass':
      request.finding.note('hitForPass');
      return pass;
    case 'hitForMiss':
      request.finding.note('hitForMiss', found.placeholder, found.stale);
      return miss(request, found.placeholder);
    case 'absent':
      request.finding.note('miss', found.placeholder, found.stale);
      return miss(request, found.placeholder);
  }
}

/** `offered` is the object whose fetch this request has been waiting for. */
function wakeUp(request: Request, offered: ObjectHandle | undefined): Next<Request> {
  request.services.tasks.enter(request);
  const found = request.services.cache.lookup(request, offered);
  if (found.kind !== 'beingFetched') request.timestamp('Waitinglist');
  return follow(request, found);
}

function hit(request: Request, object: ObjectHandle): Next<Request> {
  request.finding.note('hit', object);
  return callVcl(request, request.vcl.subroutines.hit, afterHit);
}

function afterHit(request: Request, action: ActionOf<'hit'>): Next<Request> {
  if (action === 'deliver' || action === 'pass') request.services.counters.main.cache_hit++;
  if (action === 'deliver') return afterBody(request, deliver);
  request.finding.drop();
  return action === 'pass' ? pass : divert(action);
}

/** With a placeholder, it falls to this request to have the object refreshed. */
function hitInGrace(
  request: Request,
  object: ObjectHandle,
  placeholder: ObjectHandle | undefined,
): Next<Request> {
  request.finding.note('hit', object);
  return callVcl(request, request.vcl.subroutines.hit, (_, action) => {
    if (action === 'deliver') {
      request.services.counters.main.cache_hit_grace++;
      if (placeholder && mayFillCache(request)) refresh(request, placeholder, object);
    }
    placeholder?.release();
    return afterHit(request, action);
  });
}

/**
 * Whether the key tells all that the backend's answer depends on. VCL may have hashed a header that
 * Connection keeps from the backend, whose answer would then be stored for those who do send it.
 */
function mayFillCache({ hash, req }: Request): boolean {
  return !hash.isIncomplete && !req.withholdsHeader;
}

function refresh(request: Request, placeholder: ObjectHandle, stale: ObjectHandle): void {
  const counters = request.services.counters.main;
  if (request.services.tasks.isFull) {
    counters.bgfetch_no_thread++;
    return;
  }
  counters.s_fetch++;
  counters.s_bgfetch++;
  startFetch(new ObjectFetch(request, 'bgfetch', placeholder, stale, undefined));
  request.timestamp('Fetch');
}

function miss(request: Request, placeholder: ObjectHandle): Next<Request> {
  return callVcl(request, request.vcl.subroutines.miss, (_, action) => {
    if (action === 'fetch' && mayFillCache(request)) {
      request.services.counters.main.cache_miss++;
      return fetch(request, 'fetch', placeholder);
    }
    request.finding.drop();
    return action === 'pass' || action === 'fetch' ? pass : divert(action);
  });
}

export function pass(request: Request): Next<Request> {
  return callVcl(request, request.vcl.subroutines.pass, (_, action) => {
    if (action !== 'fetch') return divert(action);
    request.services.counters.main.s_pass++;
    const object = request.services.cache.createPrivate();
    request.finding.holdPrivate(object);
    return fetch(request, 'pass', object);
  });
}

function fetch(request: Request, purpose: 'fetch' | 'pass', object: ObjectHandle): undefined {
  const { counters, parameters } = request.services;
  const stale = request.finding.takeStale();
  counters.main.s_fetch++;
  const client: WaitingClient = {
    onInterim: parameters.http_strict
      ? (head) => request.transport.sendInterim?.(request, head)
      : undefined,
    onAnswer: (hasResponse) => request.run(() => fetched(request, hasResponse)),
  };
  startFetch(new ObjectFetch(request, purpose, object, stale, client));
  stale?.release();
  return undefined;
}

function fetched(request: Request, hasResponse: boolean): Next<Request> {
  request.timestamp('Fetch');
  if (hasResponse) return afterBody(request, deliver);
  request.finding.drop();
  return synthError(request, 503);
}

export function purge(request: Request): Next<Request> {
  request.services.cache.purge(request.cacheKey);
  return callVcl(request, request.vcl.subroutines.purge, (_, action) => divert(action));
}
