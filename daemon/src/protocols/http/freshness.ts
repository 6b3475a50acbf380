import { parseDate } from './date.js';
import type { Fields } from './fields.js';
import { findDirective } from './lists.js';

export interface FreshnessRules {
  readonly defaultTtl: number;
  readonly defaultGrace: number;
  /** How far the origin's clock may differ from ours and still be trusted. */
  readonly clockSkew: number;
  readonly lenientDates: boolean;
}

/** How long a response may be used, counted from when the origin made it, and what that rests on. */
export interface Freshness {
  readonly ttl: number;
  readonly grace: number;
  /** Each is 0 where the response does not say. */
  readonly date: number;
  readonly expires: number;
  readonly maxAge: number;
}

/** Cacheable without saying so (RFC 9110, section 15.1), and 304, which renews such a response. */
const CACHEABLE_BY_DEFAULT = new Set([200, 203, 204, 300, 301, 304, 404, 410, 414]);
const CACHEABLE_IF_SAID = new Set([302, 307]);

const LARGEST_SECONDS = 2 ** 32 - 1;

/** A delta-seconds value, without the fraction that some origins send; 0 for anything else. */
function parseSeconds(text: string): number {
  const digits = /^(\d+)[ \t]*([,.]|$)/.exec(text)?.[1];
  return digits === undefined ? 0 : Math.min(Number(digits), LARGEST_SECONDS);
}

export function ageOf(response: Fields): number {
  return parseSeconds(response.get('age') ?? '');
}

/** Origins write "already expired" as 0, -1 or a date that is none (RFC 9111, section 5.3). */
function expiryOf(response: Fields, { lenientDates }: FreshnessRules): number | undefined {
  const text = response.get('expires');
  return text === undefined ? undefined : (parseDate(text, lenientDates) ?? 0);
}

function ttlFromExpires(expires: number, date: number, now: number, clockSkew: number): number {
  if (expires < date) return 0;
  const clocksAgree = date === 0 || Math.abs(date - now) < clockSkew;
  return clocksAgree ? Math.max(0, expires - now) : expires - date;
}

/** RFC 9111, section 4.2, and RFC 5861's stale-while-revalidate. A TTL of -1 is not cacheable. */
export function freshnessOf(
  response: Fields,
  status: number,
  now: number,
  rules: FreshnessRules,
): Freshness {
  const control = response.get('cache-control');
  const date = parseDate(response.get('date'), rules.lenientDates) ?? 0;
  const expires = expiryOf(response, rules);
  let ttl = CACHEABLE_BY_DEFAULT.has(status) ? rules.defaultTtl : -1;
  let maxAge = 0;
  if (CACHEABLE_BY_DEFAULT.has(status) || CACHEABLE_IF_SAID.has(status)) {
    const stated = findDirective(control, 's-maxage') ?? findDirective(control, 'max-age');
    if (stated !== undefined) ttl = maxAge = parseSeconds(stated);
    else if (expires !== undefined) ttl = ttlFromExpires(expires, date, now, rules.clockSkew);
  }
  const stale = ttl < 0 ? undefined : findDirective(control, 'stale-while-revalidate');
  const grace = stale === undefined ? rules.defaultGrace : parseSeconds(stale);
  return { ttl, grace, date, expires: expires ?? 0, maxAge };
}
