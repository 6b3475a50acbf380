import type { ActionOf } from '../../facts/tables/vcl-subroutines.js';
import { Tag } from '../../facts/telemetry/writer.js';
import { formatDate } from '../../protocols/http/date.js';
import type { Next } from '../../transaction/task.js';
import { openObject } from './body.js';
import type { ObjectFetch } from './object-fetch.js';
import { retry } from './send.js';

/** The fetch has failed, and `vcl_backend_error` is to say so. */
export function backendError(fetch: ObjectFetch, status = 503): Next<ObjectFetch> {
  fetch.services.counters.main.fetch_failed++;
  return makeErrorResponse(fetch, status, undefined);
}

/** `return (error)`. */
export function errorFromVcl(fetch: ObjectFetch): Next<ObjectFetch> {
  return makeErrorResponse(fetch, fetch.context.status || 503, fetch.context.reason);
}

function makeErrorResponse(
  fetch: ObjectFetch,
  status: number,
  reason: string | undefined,
): Next<ObjectFetch> {
  const { beresp, lifetime } = fetch;
  fetch.writer.reset();
  fetch.noteResponse('Error');
  fetch.settings.storage ??= fetch.services.stores.next();
  fetch.settings.syntheticBody = '';
  if (fetch.treatment === 'hitForPass') fetch.makeUncacheable('hitForMiss');
  beresp.startResponse(status, reason ?? (status === 503 ? 'Backend fetch failed' : undefined));
  beresp.append('Date', formatDate(fetch.respondedAt), 'date');
  beresp.appendLine('Server: Varnish', 'server');
  // The requests that wait for this fetch get the error too, although it has expired at once.
  lifetime.origin = fetch.respondedAt;
  lifetime.ttl = lifetime.grace = lifetime.keep = 0;
  return fetch.after(fetch.vcl.subroutines.backend_error(fetch.context), afterBackendError);
}

function afterBackendError(
  fetch: ObjectFetch,
  action: ActionOf<'backend_error'>,
): Next<ObjectFetch> {
  if (action === 'retry') return retry(fetch, 'failing');
  if (action !== 'deliver') return fail;
  const content = Buffer.from(fetch.settings.syntheticBody, 'latin1');
  if (!openObject(fetch, undefined)) return fail;
  if (!fetch.writer.append(content)) {
    fetch.log.text(Tag.FetchError, 'Could not get storage');
    return fail;
  }
  fetch.log.integer(Tag.Length, content.length);
  // An error replaces a stale object only if VCL has made it worth caching.
  fetch.writer.finish(fetch.object.ttl > 0 ? 'replaced' : 'kept');
  return fetch.conclude(true);
}

/** The fetch ends with no object, or with one that is cut short. */
export function fail(fetch: ObjectFetch): Next<ObjectFetch> {
  fetch.writer.fail();
  return fetch.conclude(false);
}
