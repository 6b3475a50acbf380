import type { CachedObject, Lookup } from '../../services/cache/index.js';
import type { ActionOf } from '../../language/index.js';
import { Fetch } from '../../transaction/fetch/fetch.js';
import type { Next } from '../../transaction/task.js';
import { deliver } from './deliver.js';
import type { Request } from '../../transaction/request/request.js';
import { afterBody, callVcl, divert, synthError } from './synth.js';

export function lookup(request: Request): Next<Request> {
  return follow(request, request.worker.cache.lookup(request));
}

function follow(request: Request, found: Lookup): Next<Request> {
  switch (found.kind) {
    case 'fresh':
      return hit(request, found.object);
    case 'inGrace':
      return hitInGrace(request, found.object, found.placeholder);
    case 'beingFetched':
      request.worker.tasks.leave(request);
      found.waitingList.park(request, (object) => request.run(() => wakeUp(request, object)));
      return undefined;
    case 'hitForPass':
      request.isHitForPass = true;
      return pass;
    case 'hitForMiss':
      request.isHitForMiss = true;
      return miss(request, found.placeholder, found.stale);
    case 'absent':
      return miss(request, found.placeholder, found.stale);
  }
}

/** `offered` is the object whose fetch this request has been waiting for. */
function wakeUp(request: Request, offered: CachedObject | undefined): Next<Request> {
  request.worker.tasks.enter(request);
  const found = request.worker.cache.lookup(request, offered);
  if (found.kind !== 'beingFetched') request.timestamp('Waitinglist');
  return follow(request, found);
}

function hit(request: Request, object: CachedObject): Next<Request> {
  request.object = object;
  request.isHit = true;
  return callVcl(request, request.vcl.subroutines.hit, afterHit);
}

function afterHit(request: Request, action: ActionOf<'hit'>): Next<Request> {
  if (action === 'deliver' || action === 'pass') request.worker.counters.main.cache_hit++;
  if (action === 'deliver') return afterBody(request, deliver);
  request.dropObjects();
  return action === 'pass' ? pass : divert(action);
}

/** With a placeholder, it falls to this request to have the object refreshed. */
function hitInGrace(
  request: Request,
  object: CachedObject,
  placeholder: CachedObject | undefined,
): Next<Request> {
  request.object = object;
  request.isHit = true;
  return callVcl(request, request.vcl.subroutines.hit, (_, action) => {
    if (action === 'deliver') {
      request.worker.counters.main.cache_hit_grace++;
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

function refresh(request: Request, placeholder: CachedObject, stale: CachedObject): void {
  const counters = request.worker.counters.main;
  if (request.worker.tasks.isFull) {
    counters.bgfetch_no_thread++;
    return;
  }
  counters.s_fetch++;
  counters.s_bgfetch++;
  new Fetch(request, 'bgfetch').start(placeholder, stale, undefined);
  request.timestamp('Fetch');
}

function miss(
  request: Request,
  placeholder: CachedObject,
  stale: CachedObject | undefined,
): Next<Request> {
  request.object = placeholder;
  request.stale = stale;
  return callVcl(request, request.vcl.subroutines.miss, (_, action) => {
    if (action === 'fetch' && mayFillCache(request)) {
      request.worker.counters.main.cache_miss++;
      return fetch(request, 'fetch', placeholder);
    }
    request.dropObjects();
    return action === 'pass' || action === 'fetch' ? pass : divert(action);
  });
}

export function pass(request: Request): Next<Request> {
  return callVcl(request, request.vcl.subroutines.pass, (_, action) => {
    if (action !== 'fetch') return divert(action);
    request.worker.counters.main.s_pass++;
    request.object = request.worker.cache.createPrivate();
    return fetch(request, 'pass', request.object);
  });
}

function fetch(request: Request, purpose: 'fetch' | 'pass', object: CachedObject): undefined {
  const { stale } = request;
  request.stale = undefined;
  request.worker.counters.main.s_fetch++;
  const fetch = new Fetch(request, purpose);
  if (request.worker.parameters.http_strict) {
    fetch.onInterim = (head) => request.transport.sendInterim?.(request, head);
  }
  fetch.start(object, stale, (hasResponse) => {
    fetch.onInterim = undefined;
    request.run(() => fetched(request, hasResponse));
  });
  stale?.release();
  return undefined;
}

function fetched(request: Request, hasResponse: boolean): Next<Request> {
  request.timestamp('Fetch');
  if (hasResponse) return afterBody(request, deliver);
  request.dropObjects();
  return synthError(request, 503);
}

export function purge(request: Request): Next<Request> {
  request.worker.cache.purge(request.cacheKey);
  return callVcl(request, request.vcl.subroutines.purge, (_, action) => divert(action));
}
