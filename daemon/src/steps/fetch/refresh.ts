import type { ActionOf } from '../../facts/tables/vcl-subroutines.js';
import { Tag } from '../../facts/telemetry/writer.js';
import { weakenEtag } from '../../protocols/http/validators.js';
import type { ObjectHandle } from '../../services/cache/index.js';
import type { Next } from '../../transaction/task.js';
import { openObject, store } from './body.js';
import { backendError, fail } from './error.js';
import type { ObjectFetch } from './object-fetch.js';
import { callBackendResponse, discard } from './response.js';

/** These stay with the body, even where VCL wants none of the stale object's headers. */
const DESCRIBE_THE_BODY = ['content-encoding', 'content-length', 'etag', 'last-modified'];

/** The backend has answered 304, and there is a stale object that it may mean. */
export function backendRefresh(fetch: ObjectFetch, stale: ObjectHandle): Next<ObjectFetch> {
  fetch.note304();
  return fetch.after(fetch.vcl.subroutines.backend_refresh(fetch.context), (_, action) =>
    afterBackendRefresh(fetch, stale, action),
  );
}

function afterBackendRefresh(
  fetch: ObjectFetch,
  stale: ObjectHandle,
  action: ActionOf<'backend_refresh'>,
): Next<ObjectFetch> {
  const { beresp } = fetch;
  const { head } = stale;
  if (action === 'obj_stale') {
    beresp.adopt(head);
    return callBackendResponse;
  }
  if (action !== 'merge' && action !== 'beresp') return discard(fetch, action);
  // The body is the stale object's, so only that object can say how long it is and how it is coded.
  beresp.remove('content-encoding');
  if (stale.traits.changedGzip) weakenEtag(beresp);
  beresp.remove('content-length');
  beresp.setProtocol(head.protocol);
  beresp.setStatus(head.status, head.reason);
  const renewed = new Set(beresp.names);
  head.names.forEach((name, index) => {
    const isWanted = !renewed.has(name) && (action === 'merge' || DESCRIBE_THE_BODY.includes(name));
    if (isWanted) beresp.appendLine(head.lines[index], name);
  });
  return callBackendResponse;
}

export function copyStaleBody(fetch: ObjectFetch): Next<ObjectFetch> {
  const stale = fetch.stale as ObjectHandle;
  // What the filters find out about a body is known only once all of it is there.
  if (stale.isStreaming) {
    fetch.log.text(Tag.Notice, 'vsl: Conditional fetch wait for streaming object');
    stale.whenComplete(() => fetch.run(copyStaleBody));
    return undefined;
  }
  if (stale.hasFailed) {
    fetch.log.text(Tag.FetchError, 'Template object failed');
    fetch.exchange?.end('RX_BODY');
    fetch.services.counters.main.fetch_failed++;
    return fail;
  }
  if (openObject(fetch, stale.traits)) return store(fetch, stale.openBody(), stale.length);
  fetch.exchange?.end('RX_BODY');
  return backendError(fetch);
}
