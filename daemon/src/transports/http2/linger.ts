import type { CloseReason } from '../../facts/telemetry/writer.js';
import type { Session } from '../../transaction/session.js';
import { SendWatch } from './send-watch.js';

/** How long a client gets to read our GOAWAY. */
const SHORT_SECONDS = 1;
/** How long a client that may still be reading a response can be silent. */
const QUIET_SECONDS = 5;

/**
 * Ends our half of a session, and closes it once the client has ended its own or has had time to.
 * Closing at once would answer the client's next frame with a TCP reset, which throws away the
 * GOAWAY, and whatever the kernel still holds of the response that ended at `servedAt`.
 */
export function linger(session: Session, reason: CloseReason, servedAt: number): void {
  const { connection, sendTimeout, services } = session;
  const { clock } = services.host;
  const mayBeReading = clock.now() - servedAt < QUIET_SECONDS;
  const limitSeconds = mayBeReading
    ? (sendTimeout ?? services.parameters.send_timeout)
    : SHORT_SECONDS;
  const endsAt = clock.monotonic() + limitSeconds;
  const watch = new SendWatch(session);
  const timer = clock.timer(() => {
    if (connection.queuedBytes > 0 && clock.monotonic() < endsAt) wait();
    else session.abort(reason);
  });
  const wait = (): void =>
    timer.set(Math.max(0, Math.min(QUIET_SECONDS, endsAt - clock.monotonic())));

  session.protocol = {
    drain: () => {},
    closed: () => {
      timer.cancel();
      watch.stop();
    },
  };
  connection.setHandler({
    onData: wait,
    onEnd: () => session.close(reason),
    onDrain: () => {
      watch.stop();
      wait();
    },
    onError: () => session.abort(reason),
  });
  if (connection.queuedBytes > 0) watch.start();
  connection.shutdown('write');
  connection.resume();
  wait();
}
