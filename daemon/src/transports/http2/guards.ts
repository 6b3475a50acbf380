import type { Parameters } from '../../facts/tables/parameters.js';
import type { CloseReason } from '../../facts/telemetry/writer.js';
import { ConnectionError, ErrorCode, excessiveLoad } from '../../protocols/http2/errors.js';
import type { RapidResetControl, RapidResetLimits } from '../../transaction/session-protocol.js';

/** A guard has ended the connection, for a reason that has a counter of its own. */
export class GuardError extends ConnectionError {
  constructor(
    code: ErrorCode,
    message: string,
    readonly closeReason: CloseReason,
  ) {
    super(code, message);
  }
}

/** Stops a client that starts work and cancels it, which the limit on open streams does not bound. */
export class RapidResetGuard implements RapidResetControl {
  limits: RapidResetLimits;
  budget: number;

  constructor(
    parameters: Parameters,
    private refilledAt: number,
  ) {
    this.limits = {
      seconds: parameters.h2_rapid_reset,
      limit: parameters.h2_rapid_reset_limit,
      periodSeconds: parameters.h2_rapid_reset_period,
    };
    this.budget = this.limits.limit;
  }

  adjust(name: keyof RapidResetLimits, value: number, now: number): void {
    if (this.limits[name] === value) return;
    this.limits = { ...this.limits, [name]: value };
    this.budget = this.limits.limit;
    this.refilledAt = now;
  }

  charge(streamOpenedAt: number, now: number): void {
    const { seconds, limit, periodSeconds } = this.limits;
    if (limit === 0 || now - streamOpenedAt > seconds) return;
    const earned = periodSeconds > 0 ? (limit * (now - this.refilledAt)) / periodSeconds : limit;
    this.budget = Math.min(limit, this.budget + earned);
    this.refilledAt = now;
    if (this.budget < 1) {
      throw new GuardError(
        ErrorCode.ENHANCE_YOUR_CALM,
        'Hit RST limit. Closing session.',
        'RAPID_RESET',
      );
    }
    this.budget--;
  }
}

const FLOOD_BURST_FRAMES = 10_000;
const FLOOD_FRAMES_PER_SECOND = 1000;
/** Two window updates, a ping and a priority are all fair answers to one frame of ours. */
const FRAMES_EARNED_BY_WORK = 4;

/** Stops a client that keeps us busy with frames that carry no request and no body. */
export class FloodGuard {
  private budget = FLOOD_BURST_FRAMES;

  constructor(private refilledAt: number) {}

  /** For each request that is accepted, and each piece of a body in either direction. */
  reward(): void {
    this.budget = Math.min(FLOOD_BURST_FRAMES, this.budget + FRAMES_EARNED_BY_WORK);
  }

  /** For every frame. */
  charge(now: number): void {
    const earned = Math.max(0, now - this.refilledAt) * FLOOD_FRAMES_PER_SECOND;
    this.budget = Math.min(FLOOD_BURST_FRAMES, this.budget + earned) - 1;
    this.refilledAt = now;
    if (this.budget < 0) throw excessiveLoad('Too many frames that carry nothing');
  }
}

/** As Varnish counts them. */
export function closeReasonOf(code: ErrorCode): CloseReason {
  const isOverload = code === ErrorCode.FLOW_CONTROL_ERROR || code === ErrorCode.ENHANCE_YOUR_CALM;
  return isOverload ? 'OVERLOAD' : 'RX_JUNK';
}
