import type { Clock } from '../clock.js';
import type { Poller } from './poller.js';
import type { Transfer } from './transfer.js';

/** What all the sockets of one host share. */
export interface Io {
  readonly clock: Clock;
  readonly poller: Poller;
  readonly transfer: Transfer;
}
