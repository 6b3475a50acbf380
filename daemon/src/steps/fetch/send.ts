import type { ActionOf } from '../../facts/tables/vcl-subroutines.js';
import { Tag } from '../../facts/telemetry/writer.js';
import { expectsNoBody } from '../../protocols/http/methods.js';
import { strongLastModified } from '../../protocols/http/validators.js';
import type { Backend } from '../../services/backend/index.js';
import type { ObjectHandle } from '../../services/cache/index.js';
import type { Next } from '../../transaction/task.js';
import { connect } from './connect.js';
import { backendError, errorFromVcl, fail } from './error.js';
import type { ExchangeOutcome } from './exchange.js';
import type { ObjectFetch } from './object-fetch.js';
import { backendResponse } from './response.js';

/** What Varnish takes of the backend workspace for a connection. */
const CONNECTION_BYTES = 136;

/** A client that waits may hear before this returns. */
export function startFetch(fetch: ObjectFetch): void {
  if (fetch.purpose === 'bgfetch') fetch.services.host.clock.defer(() => fetch.run(makeBereq));
  else fetch.run(makeBereq);
}

function makeBereq(fetch: ObjectFetch): Next<ObjectFetch> {
  const { bereq, stale } = fetch;
  if (!fetch.isPass) {
    if (bereq.method !== 'GET') bereq.setMethod('GET');
    if (fetch.services.parameters.http_gzip_support)
      bereq.force('Accept-Encoding', 'gzip', 'accept-encoding');
  }
  if (bereq.protocol !== 'HTTP/1.1') bereq.setProtocol('HTTP/1.1');
  if (stale && canRevalidate(stale)) {
    fetch.isConditional = true;
    const lastModified = strongLastModified(stale.head);
    const tag = stale.head.get('etag');
    if (lastModified !== undefined) bereq.append('If-Modified-Since', lastModified);
    if (tag !== undefined) bereq.append('If-None-Match', tag);
  }
  // An earlier fetch of this request, before a restart, has used the body up.
  if (fetch.body?.state === 'taken') fetch.leaveBodyBehind();
  fetch.snapshot();
  return backendFetch;
}

/** A 304 would save nothing on an empty body. */
function canRevalidate(stale: ObjectHandle): boolean {
  return stale.head.status === 200 && !stale.uncacheable && (stale.isStreaming || stale.length > 0);
}

/** A 304 is of no use once the stale object has been purged or banned. */
function dropDeadConditions(fetch: ObjectFetch): void {
  if (!fetch.isConditional || fetch.isStaleValid()) return;
  fetch.bereq.remove('if-modified-since');
  fetch.bereq.remove('if-none-match');
}

function declareNoBody({ bereq }: ObjectFetch): void {
  if (expectsNoBody(bereq.method)) bereq.remove('content-length');
  else bereq.force('Content-Length', '0', 'content-length');
}

function backendFetch(fetch: ObjectFetch): Next<ObjectFetch> {
  const { stores } = fetch.services;
  fetch.settings.storage = fetch.uncacheable ? stores.transient : stores.next();
  dropDeadConditions(fetch);
  if (fetch.body === undefined) declareNoBody(fetch);
  if (fetch.retries > 0) fetch.bereq.remove('x-varnish');
  fetch.bereq.append('X-Varnish', `${fetch.id}`, 'x-varnish');
  return fetch.after(fetch.vcl.subroutines.backend_fetch(fetch.context), afterBackendFetch);
}

function afterBackendFetch(
  fetch: ObjectFetch,
  action: ActionOf<'backend_fetch'>,
): Next<ObjectFetch> {
  if (action === 'abandon' || action === 'fail') return fail;
  if (action === 'error') return errorFromVcl;
  // The client that was served from grace need not wait for a fetch that has no use for its body.
  if (fetch.purpose === 'bgfetch' && !fetch.sendsBody) fetch.leaveBodyBehind();
  fetch.timestamp('Fetch');
  const failure = fetch.sendsBody ? fetch.body?.failEarly() : undefined;
  if (failure) {
    fetch.noteBodySpent();
    fetch.log.text(Tag.FetchError, `req.body read error: ${failure.reason}`);
    return badRequestBody;
  }
  fetch.writer.noteAsking();
  const backend = fetch.chooseBackend();
  if (backend === undefined) return noResponse;
  if (fetch.workspace.allocate(CONNECTION_BYTES)) return attempt(fetch, backend, false);
  fetch.log.text(Tag.FetchError, 'out of workspace');
  return noResponse;
}

function attempt(fetch: ObjectFetch, backend: Backend, isSecond: boolean): undefined {
  connect(fetch, backend, isSecond, (connection) => {
    if (connection === undefined) return noResponse;
    const exchange = fetch.createExchange(connection);
    exchange.start((outcome) =>
      fetch.run(() => afterExchange(fetch, backend, outcome, connection.isReused)),
    );
    return undefined;
  });
  return undefined;
}

function afterExchange(
  fetch: ObjectFetch,
  backend: Backend,
  outcome: ExchangeOutcome,
  wasReused: boolean,
): Next<ObjectFetch> {
  if (outcome === 'response') return backendResponse;
  if (outcome === 'badRequestBody') return badRequestBody;
  // A backend may close an idle connection just as we use it, which is no fault of the request.
  if (outcome === 'closed' && wasReused && fetch.mayResend && !fetch.hasSpentBody) {
    fetch.services.counters.main.backend_retry++;
    return attempt(fetch, backend, true);
  }
  return noResponse;
}

function badRequestBody(fetch: ObjectFetch): Next<ObjectFetch> {
  fetch.timestamp('Beresp');
  return backendError(fetch, 400);
}

function noResponse(fetch: ObjectFetch): Next<ObjectFetch> {
  fetch.timestamp('Beresp');
  return backendError(fetch);
}

/** `giveUp` is what happens once the retries are used up. */
export function retry(fetch: ObjectFetch, giveUp: 'delivering 503' | 'failing'): Next<ObjectFetch> {
  fetch.countRetry();
  if (fetch.retries > fetch.services.parameters.max_retries) {
    fetch.log.text(Tag.VCL_Error, `Too many retries, ${giveUp}`);
    return giveUp === 'failing' ? fail : backendError(fetch);
  }
  if (fetch.hasSpentBody) {
    fetch.log.text(Tag.Error, 'Retry not possible, req.body not cached');
    return fail;
  }
  const at = fetch.timestamp('Retry');
  fetch.log.continueAs('retry');
  fetch.writer.reset();
  fetch.timestamp('Start', at);
  fetch.bereq.logAll();
  fetch.forgetResponse();
  return backendFetch;
}
