// How old the objects were whose fetches a log lacks, by what later requests found.
import type { Fetch } from '../capture.js';
import { DEFAULT_GRACE_SECONDS, DEFAULT_TTL_SECONDS, maximumAge, valueOf } from '../headers.js';
import { storedResponse } from './messages.js';
import { fieldsOf, type Transaction } from './records.js';

/**
 * Gives a made-up fetch the TTL with which a stale hit at `now` finds it stale. If no earlier request
 * has seen its object, it is moved to just before that TTL.
 */
export function ageAsHitFoundIt(
  fetch: Fetch,
  hit: Transaction,
  now: number,
  isSeen: boolean,
): void {
  const ttlLeft = Number(fieldsOf(hit, 'Hit')[1]);
  const [stored, response] = [storedResponse(hit), fetch.response];
  if (!(ttlLeft < 0) || !response || fetch.lifetimes) return;
  const lived = isSeen ? Math.max(now + ttlLeft - fetch.answeredAt, 0) : 0;
  const ttl = Math.max((Number(stored && valueOf(stored, 'age')) || 0) + ttlLeft, lived);
  const stated = maximumAge(response);
  // `Age` saves the wait, where the backend chose the TTL. What arrives stale is not cached at all.
  const isStated = stated !== undefined && stated > 0 && Math.abs(stated - ttl) <= 2;
  const life = Math.max(Math.round(isStated ? Math.min(lived, stated) : ttl), 1);
  if (isStated && stated > life) response.headers.push(['Age', String(stated - life)]);
  fetch.lifetimes = [life];
  fetch.start = fetch.answeredAt = Math.min(fetch.answeredAt, now - life + ttlLeft);
}

/** For a made-up fetch whose object was gone at `now`. Its headers tell whether it had expired. */
export function expireBy(fetch: Fetch, now: number): void {
  if (!fetch.response || fetch.fault) return;
  const ttl = fetch.lifetimes?.[0] ?? maximumAge(fetch.response) ?? DEFAULT_TTL_SECONDS;
  const end = ttl + DEFAULT_GRACE_SECONDS;
  if (ttl > 0 && fetch.answeredAt + end <= now) fetch.lifetimes = [ttl, end];
}
