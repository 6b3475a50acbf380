import type { Clock } from '../../base/host/index.js';
import type { Parameters } from '../../facts/tables/parameters.js';

export const TOO_SLOW = 'The request body fell below req_body_min_rate';

/**
 * How long a client may keep us waiting for more of its body. A timeout between bytes is not
 * enough, since a byte now and then would hold a request and a backend connection for ever. Only
 * our waits count against the client, and not the time in which a backend reads slowly.
 */
export class BodyPatience {
  /** How far the client is behind the least rate. It cannot get ahead. */
  private lagSeconds = 0;
  private waitingSince: number | undefined = undefined;

  constructor(
    private readonly clock: Clock,
    private readonly parameters: Parameters,
  ) {}

  /** Begins a wait, or goes on with one, and returns the longest that it may still last. */
  wait(): number {
    const { req_body_min_rate, req_body_max_lag } = this.parameters;
    if (req_body_min_rate === 0) return Infinity;
    this.waitingSince ??= this.clock.monotonic();
    const waitedSeconds = this.clock.monotonic() - this.waitingSince;
    return Math.max(0, req_body_max_lag - this.lagSeconds - waitedSeconds);
  }

  received(bytes: number): void {
    const { req_body_min_rate } = this.parameters;
    if (req_body_min_rate === 0) return;
    if (this.waitingSince !== undefined)
      this.lagSeconds += this.clock.monotonic() - this.waitingSince;
    this.waitingSince = undefined;
    this.lagSeconds = Math.max(0, this.lagSeconds - bytes / req_body_min_rate);
  }
}
