import type { Clock } from '../../base/host/index.js';

/** Why a worker wants its sessions to end: `restart`, `stop`, or the end of the daemon. */
export type Retirement = 'handOver' | 'stop' | 'shutDown';

/** Which idle connections a retiring worker closes. The `used` ones have had a request. */
export type IdleClosing = 'none' | 'used' | 'all';

/** How long a connection that has not had a request yet can hold up a drain. */
export const FIRST_REQUEST_SECONDS = 5;
/** A connection in steady use looks idle between two requests. This lets the next one arrive. */
const NEXT_REQUEST_SECONDS = 0.5;

/**
 * Closing an idle connection may cross a request on its way. In a hand-over nobody waits for this
 * worker, so each is served once more or times out.
 */
export function scheduleIdleClosing(
  retirement: Retirement,
  clock: Clock,
  close: (which: IdleClosing) => void,
): void {
  if (retirement === 'handOver') return;
  if (retirement === 'stop') close('used');
  else clock.after(NEXT_REQUEST_SECONDS, () => close('used'));
  clock.after(FIRST_REQUEST_SECONDS, () => close('all'));
}
