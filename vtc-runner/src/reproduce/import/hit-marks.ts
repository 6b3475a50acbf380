// The headers by which a response tells whether it came from a cache.
import type { Header } from '../../wire/header.js';
import type { Response } from './capture.js';
import { valueOf, valuesOf } from './headers.js';

/** Such as X-Cache, X-Cache-Status, CF-Cache-Status, Cache-Status and X-Varnish-Cache. */
const VERDICT =
  /^(?!.*(?:control|tags?|key|ttl|hits|cacheable|cache-id)$)(?:.*cache.*|x-(?:varnish-\w+|hit|status))$/i;
const HIT_COUNT = /^(?:.*-)?hits$/i;
const HIT = /(?<![a-z])(?:hit(?![-_ ]?(?:for|miss|pass))|stale|cached|grace)(?![a-z])/i;
const MISS =
  /(?<![a-z])(?:miss|pass|bypass|uncached|not[-_ ]cached|hit[-_ ]?(?:for[-_ ]?)?(?:miss|pass)|fwd=)/i;

/** Of several caches in a row, the one nearest to the client comes last. */
const lastOf = (values: string[]): string => values.join().split(',').at(-1)!.trim();

export function shownHandling(response: Response): 'hit' | 'fetch' | undefined {
  const ids = lastOf(valuesOf(response, 'x-varnish'));
  if (/^\d+(?: +\d+)?$/.test(ids)) return ids.includes(' ') ? 'hit' : 'fetch';
  const latest = new Map(response.headers.map(([name, value]) => [name.toLowerCase(), value]));
  for (const [name, values] of latest) {
    const isCount = HIT_COUNT.test(name);
    if (!isCount && !isVerdict(name)) continue;
    const value = lastOf([values]);
    if (isCount ? value === '0' : MISS.test(value)) return 'fetch';
    if (isCount ? /^\d+$/.test(value) : HIT.test(value)) return 'hit';
  }
  return Number(valueOf(response, 'age')) > 0 ? 'hit' : undefined;
}

export const isVerdict = (name: string): boolean => VERDICT.test(name);

const isMark = ([name, value]: Header): boolean => isVerdict(name) && HIT.test(value);

/** Those of a hit. A count of hits is none, since a script's object has had fewer. */
export function marksOf(response: Response): Header[] {
  return response.headers.filter(isMark);
}

export function withoutMarks(response: Response): Response {
  const headers = response.headers.filter((each) => !isMark(each) && !HIT_COUNT.test(each[0]));
  return { ...response, headers };
}
