import {
  formatAddress,
  type InternetAddress,
  resolveEndpoint,
  SystemError,
} from '../../../base/host/index.js';
import { attempt, StartupError } from '../basics/startup-error.js';
import { type CliService, CliSession } from './session.js';

const BACKLOG = 16;
const MOST_SESSIONS = 128;
const RECONNECT_SECONDS = 1;

function resolveFlag({ host }: CliService, flag: string, endpoint: string): InternetAddress[] {
  return attempt(
    () => resolveEndpoint(host.network, endpoint, '0'),
    (cause) => `Could not resolve ${flag} argument to address\n\t${cause} (${endpoint})`,
  );
}

/** `-T`: listens on each address of the endpoint that this machine has, and returns them. */
export function offerCli(
  service: CliService,
  endpoint: string,
  secretFile: string | undefined,
): string[] {
  let sessions = 0;
  const bound: string[] = [];
  let cause = 'no address';
  for (const address of resolveFlag(service, '-T', endpoint)) {
    try {
      const listener = service.host.network.listen(address, { backlog: BACKLOG });
      bound.push(formatAddress(listener.address));
      listener.startAccepting((connection) => {
        if (connection instanceof SystemError) return;
        if (sessions >= MOST_SESSIONS) return connection.abort();
        sessions++;
        const peer = `telnet ${formatAddress(connection.remote)}`;
        new CliSession(service, connection, { peer, secretFile, onClose: () => sessions-- });
      });
    } catch (error) {
      if (!(error instanceof SystemError)) throw error;
      cause = error.message;
      if (error.code === 'EADDRINUSE')
        throw new StartupError(`-T ${endpoint} could not be listened on: ${cause}`);
    }
  }
  if (bound.length === 0)
    throw new StartupError(`-T ${endpoint} could not be listened on: ${cause}`);
  return bound;
}

/** `-M`: connects to a master and serves it, again and again. */
export function callMaster(
  service: CliService,
  endpoint: string,
  secretFile: string | undefined,
): void {
  const { network, clock } = service.host;
  const addresses = resolveFlag(service, '-M', endpoint);
  let attempts = 0;
  const callLater = (): void => void clock.after(RECONNECT_SECONDS, call);
  function call(): void {
    const address = addresses[attempts++ % addresses.length];
    network.connect(address, (connection) => {
      if (connection instanceof SystemError) return callLater();
      new CliSession(service, connection, {
        peer: `master ${formatAddress(address)}`,
        secretFile,
        onClose: callLater,
      });
    });
  }
  call();
}
