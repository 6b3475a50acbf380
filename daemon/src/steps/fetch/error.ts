import { formatDate } from '../../protocols/http/date.js';
import { Tag } from '../../facts/telemetry/writer.js';
import type { ActionOf } from '../../language/index.js';
import type { Next } from '../../transaction/task.js';
import { openObject } from './body.js';
import type { Fetch } from '../../transaction/fetch/fetch.js';
import { retry } from './send.js';

/** The fetch has failed, and `vcl_backend_error` is to say so. */
export function backendError(fetch: Fetch, status = 503): Next<Fetch> {
  fetch.worker.counters.main.fetch_failed++;
  return makeErrorResponse(fetch, status, undefined);
}

/** `return (error)`. */
export function errorFromVcl(fetch: Fetch): Next<Fetch> {
  return makeErrorResponse(fetch, fetch.context.status || 503, fetch.context.reason);
}

function makeErrorResponse(fetch: Fetch, status: number, reason: string | undefined): Next<Fetch> {
  const { beresp, object } = fetch;
  fetch.writer.reset();
  fetch.respondedAt = fetch.timestamp('Error');
  fetch.storage ??= fetch.worker.stores.next();
  fetch.syntheticBody = '';
  fetch.marksPass = false;
  beresp.startResponse(status, reason ?? (status === 503 ? 'Backend fetch failed' : undefined));
  beresp.append('Date', formatDate(fetch.respondedAt), 'date');
  beresp.appendLine('Server: Varnish', 'server');
  // The requests that wait for this fetch get the error too, although it has expired at once.
  object.origin = fetch.respondedAt;
  object.ttl = object.grace = object.keep = 0;
  return fetch.after(fetch.vcl.subroutines.backend_error(fetch.context), afterBackendError);
}

function afterBackendError(fetch: Fetch, action: ActionOf<'backend_error'>): Next<Fetch> {
  if (action === 'retry') return retry(fetch, 'failing');
  if (action !== 'deliver') return fail;
  const content = Buffer.from(fetch.syntheticBody, 'latin1');
  if (!openObject(fetch, undefined)) return fail;
  if (!fetch.writer.append(content)) {
    fetch.log.text(Tag.FetchError, 'Could not get storage');
    return fail;
  }
  fetch.log.integer(Tag.Length, content.length);
  // An error replaces a stale object only if VCL has made it worth caching.
  fetch.writer.finish(fetch.object.ttl > 0 ? fetch.stale : undefined);
  return fetch.finish(true);
}

/** The fetch ends with no object, or with one that is cut short. */
export function fail(fetch: Fetch): Next<Fetch> {
  fetch.writer.fail();
  return fetch.finish(false);
}
