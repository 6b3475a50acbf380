import type { ActionOf } from '../../facts/tables/vcl-subroutines.js';
import { Tag } from '../../facts/telemetry/writer.js';
import { formatDate } from '../../protocols/http/date.js';
import { ageOf, freshnessOf } from '../../protocols/http/freshness.js';
import { findToken } from '../../protocols/http/lists.js';
import { wireStatus } from '../../protocols/http/status.js';
import type { Next } from '../../transaction/task.js';
import { fetchBody } from './body.js';
import { checkContentRange, checkRange } from './content-range.js';
import { backendError, errorFromVcl, fail } from './error.js';
import type { Exchange } from './exchange.js';
import type { ObjectFetch } from './object-fetch.js';
import { backendRefresh, copyStaleBody } from './refresh.js';
import { retry } from './send.js';

/** The backend's head is in `beresp`. */
export function backendResponse(fetch: ObjectFetch): Next<ObjectFetch> {
  const { beresp } = fetch;
  const exchange = fetch.exchange as Exchange;
  fetch.noteResponse('Beresp');
  if (exchange.framing.kind === 'error') {
    // RFC 9112, section 6.3, asks for 502.
    return reject(
      fetch,
      'Body cannot be fetched',
      fetch.services.parameters.http_strict ? 502 : 503,
    );
  }
  if (!beresp.has('date')) beresp.append('Date', formatDate(fetch.respondedAt), 'date');
  beresp.collect('cache-control');
  beresp.collect('surrogate-control');
  beresp.collect('vary');
  setLifetime(fetch);
  if (beresp.status !== 304 || fetch.isPass) return callBackendResponse;
  if (fetch.stale && !fetch.stale.uncacheable) return backendRefresh(fetch, fetch.stale);
  if (fetch.uncacheable) return callBackendResponse;
  return reject(fetch, '304 response but not conditional fetch');
}

export function reject(fetch: ObjectFetch, why: string, status = 503): Next<ObjectFetch> {
  fetch.log.text(Tag.Error, why);
  fetch.exchange?.end('RX_BODY');
  return backendError(fetch, status);
}

function setLifetime(fetch: ObjectFetch): void {
  const { beresp, lifetime, respondedAt: now } = fetch;
  const { default_ttl, default_grace, default_keep, clock_skew, feature } =
    fetch.services.parameters;
  lifetime.origin = now - ageOf(beresp);
  if (fetch.isPass) {
    lifetime.ttl = -1;
    lifetime.grace = lifetime.keep = 0;
    return;
  }
  const { ttl, grace, date, expires, maxAge } = freshnessOf(
    beresp,
    wireStatus(beresp.status),
    now,
    {
      defaultTtl: default_ttl,
      defaultGrace: default_grace,
      clockSkew: clock_skew,
      lenientDates: feature.http_date_postel,
    },
  );
  lifetime.ttl = ttl;
  lifetime.grace = grace;
  lifetime.keep = default_keep;
  const figures = [ttl, grace, default_keep, now, lifetime.origin, date, expires, maxAge];
  const text = figures.map((figure) => Math.round(figure)).join(' ');
  fetch.log.text(Tag.TTL, `RFC ${text} ${fetch.uncacheable ? 'uncacheable' : 'cacheable'}`);
}

export function callBackendResponse(fetch: ObjectFetch): Next<ObjectFetch> {
  return fetch.after(fetch.vcl.subroutines.backend_response(fetch.context), afterBackendResponse);
}

function afterBackendResponse(
  fetch: ObjectFetch,
  action: ActionOf<'backend_response'>,
): Next<ObjectFetch> {
  const exchange = fetch.exchange as Exchange;
  if (findToken(fetch.bereq.get('connection'), 'close') !== undefined)
    exchange.closeReason ??= 'REQ_CLOSE';
  if (findToken(fetch.beresp.get('connection'), 'close') !== undefined)
    exchange.closeReason ??= 'RESP_CLOSE';
  const problem = fetch.services.parameters.http_range_support
    ? rangeProblem(fetch, action)
    : undefined;
  if (problem !== undefined) {
    exchange.skipArrivedBody();
    return reject(fetch, problem);
  }
  if (action !== 'deliver' && action !== 'pass') return discard(fetch, action);
  fetch.timestamp('Process');
  if (action === 'pass') fetch.makeUncacheable('hitForPass');
  return fetch.was304 ? copyStaleBody : fetchBody;
}

function rangeProblem(
  fetch: ObjectFetch,
  action: ActionOf<'backend_response'>,
): string | undefined {
  // Asking again cannot mend a malformed Range, least of all after a rollback has brought it back.
  if (action === 'retry') return checkRange(fetch.bereq);
  const isWanted = action === 'deliver' || action === 'pass';
  return isWanted ? checkContentRange(fetch.bereq, fetch.beresp) : undefined;
}

/** VCL does not want this response. */
export function discard(
  fetch: ObjectFetch,
  action: 'abandon' | 'fail' | 'error' | 'retry',
): Next<ObjectFetch> {
  const exchange = fetch.exchange as Exchange;
  // What has given up on a backend's answer does not leave its connection to the next fetch.
  if (action !== 'retry') exchange.closeReason ??= 'RESP_CLOSE';
  exchange.end('RESP_CLOSE');
  if (action === 'retry') return retry(fetch, 'delivering 503');
  return action === 'error' ? errorFromVcl : fail;
}
