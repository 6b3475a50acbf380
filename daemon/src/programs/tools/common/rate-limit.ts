import { parseSeconds } from '../../../facts/tables/parameters/quantities.js';
import { TelemetryError } from '../../../facts/telemetry/telemetry-error.js';

const LARGEST_COUNT = 2 ** 31 - 1;

/** `-R COUNT[/PERIOD]`: a bucket of COUNT tokens that fills once each period. */
export class RateLimit {
  private readonly count: number;
  private readonly periodSeconds: number;
  private tokens: number;
  private filledAt: number | undefined;

  constructor(text: string) {
    const [, count, period = 's'] = /^([-+]?\d+)(?:\/(.*))?$/s.exec(text) ?? [];
    if (count === undefined) throw new TelemetryError('-R: Syntax error');
    this.tokens = this.count = Number(count);
    if (this.count < 1 || this.count > LARGEST_COUNT) throw new TelemetryError('-R: Range error');
    const [, amount = '1', unit] = /^(\d{1,15}(?:\.\d*)?)?(ms|[smhdwy])$/.exec(period) ?? [];
    this.periodSeconds = unit ? (parseSeconds(amount + unit) ?? 0) : 0;
    if (!(this.periodSeconds > 0)) throw new TelemetryError('-R: Syntax error: Invalid duration');
  }

  admits(now: number): boolean {
    const earned = ((now - (this.filledAt ?? now)) / this.periodSeconds) * this.count;
    this.tokens = Math.min(this.count, this.tokens + earned);
    this.filledAt = now;
    if (this.tokens < 1) return false;
    this.tokens--;
    return true;
  }
}
