import {
  SystemError,
  type Connection,
  type Host,
  type PendingConnection,
  type SocketAddress,
} from '../../base/host/index.js';

const SHORTEST_TIMEOUT_SECONDS = 0.001;

export function timedOut(): SystemError {
  return new SystemError('ETIMEDOUT', 110, 'Connection timed out');
}

/** Tries each address in turn, and gives each the whole timeout. */
export function dial(
  host: Host,
  addresses: readonly SocketAddress[],
  timeout: number,
  done: (result: Connection | SystemError) => void,
): PendingConnection {
  let next = 0;
  let attempt: PendingConnection;
  const timer = host.clock.timer(() => {
    attempt.cancel();
    settle(timedOut());
  });

  function tryNext(): void {
    attempt = host.network.connect(addresses[next++], settle);
    timer.set(Math.max(timeout, SHORTEST_TIMEOUT_SECONDS));
  }

  function settle(result: Connection | SystemError): void {
    timer.cancel();
    if (result instanceof SystemError && next < addresses.length) tryNext();
    else done(result);
  }

  tryNext();
  return {
    cancel() {
      timer.cancel();
      attempt.cancel();
    },
  };
}
