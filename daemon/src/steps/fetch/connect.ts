import type { Backend, BackendConnection } from '../../services/backend/index.js';
import type { Next } from '../../transaction/task.js';
import type { Fetch } from '../../transaction/fetch/fetch.js';

/** The type of the PROXY field that holds the name which the client asked for. */
const AUTHORITY_FIELD = 0x02;

/** Gets a connection for a fetch or a pipe, and goes on with it, or with none if that failed. */
export function connect<AnyFetch extends Fetch>(
  fetch: AnyFetch,
  backend: Backend,
  fresh: boolean,
  next: (connection: BackendConnection | undefined) => Next<AnyFetch>,
): void {
  const { log, session, bereq } = fetch;
  const { connectTimeout } = fetch.settings;
  const { client, server } = session;
  const { hostHeader } = backend.definition;
  if (fetch.purpose !== 'pipe' && !bereq.has('host')) bereq.append('Host', hostHeader, 'host');
  const authority = session.proxyTlvs?.get(AUTHORITY_FIELD)?.toString('latin1');
  const onConnected = (): void => void fetch.timestamp('Connected');
  backend.connect(
    { log, connectTimeout, fresh, client, server, authority, onConnected },
    (connection) => fetch.run(() => next(connection)),
  );
}
