import type { Clock, Connection } from '../../base/host/index.js';

const LINGER_SECONDS = 1;

/**
 * Closes a connection on which the client may still be sending. Closing over unread bytes makes
 * the kernel reset it and drop the part of our response that has not left, so this says that we
 * are done and reads on for a moment (RFC 9112, section 9.6).
 */
export function closeLingering(connection: Connection, clock: Clock, closed: () => void): void {
  const close = (): void => {
    timer.cancel();
    connection.close();
    closed();
  };
  const timer = clock.after(LINGER_SECONDS, close);
  connection.setHandler({ onData: () => {}, onDrain: () => {}, onEnd: close, onError: close });
  connection.resume();
  connection.shutdown('write');
}
