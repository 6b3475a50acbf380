// Of all the time in a capture, a script keeps only what objects need in order to expire.
import type { Exchange, Fetch } from '../capture.js';

/** An object that had reached this age when a request came for it. */
interface Need {
  readonly fetch: Fetch;
  readonly seconds: number;
}

const MARGIN_SECONDS = 0.1;

export class Timing {
  private readonly needs = new Map<Exchange, Need[]>();
  /** Apart from each other, and in order. */
  private readonly keptSpans: [from: number, to: number][] = [];
  private readonly fetchedAt = new Map<Fetch, number>();
  private clock = 0;

  constructor(exchanges: readonly Exchange[]) {
    const latest = new Map<string, Fetch>();
    for (const exchange of exchanges) {
      const urls = [
        exchange.request.url,
        ...(exchange.otherUrls ?? []),
        ...exchange.fetches.map(({ request }) => request.url),
      ];
      const objects = new Set([exchange.source, ...urls.map((url) => latest.get(url))]);
      this.needs.set(
        exchange,
        [...objects].flatMap((fetch) => needOf(fetch, exchange)),
      );
      for (const fetch of exchange.fetches)
        if (fetch.response && fetch.lifetimes) latest.set(fetch.request.url, fetch);
    }
    const spans = [...this.needs.values()]
      .flat()
      .sort((a, b) => a.fetch.answeredAt - b.fetch.answeredAt);
    for (const { fetch, seconds } of spans) {
      const last = this.keptSpans.at(-1);
      const end = fetch.answeredAt + seconds;
      if (last && fetch.answeredAt <= last[1]) last[1] = Math.max(last[1], end);
      else this.keptSpans.push([fetch.answeredAt, end]);
    }
  }

  /**
   * Call it for each exchange in the script's order. Gaps within a kept span stay where they were,
   * so that waiting for one object does not outlast another.
   */
  delayBefore(exchange: Exchange): number {
    const kept = this.keptSpans.reduce(
      (sum, [from, to]) => sum + Math.max(Math.min(to, exchange.start) - from, 0),
      0,
    );
    const needed = (this.needs.get(exchange) ?? []).map(
      ({ fetch, seconds }) => (this.fetchedAt.get(fetch) ?? this.clock) + seconds + MARGIN_SECONDS,
    );
    const tenths = Math.max(
      Math.floor((kept - this.clock) * 2) * 5,
      ...needed.map((time) => Math.round((time - this.clock) * 10)),
      0,
    );
    this.clock += tenths / 10;
    for (const fetch of exchange.fetches) this.fetchedAt.set(fetch, this.clock);
    return tenths / 10;
  }
}

function needOf(fetch: Fetch | undefined, exchange: Exchange): Need[] {
  if (!fetch?.lifetimes || exchange.fetches.includes(fetch)) return [];
  const age = exchange.start - fetch.answeredAt;
  const isFresh = exchange.source === fetch && exchange.handling === 'hit';
  const isStale = exchange.source === fetch && exchange.handling === 'stale hit';
  // The log rounds a TTL to whole seconds, so what happened counts for more than that figure.
  const passed = isStale
    ? [Math.min(fetch.lifetimes[0] + 0.4, age)]
    : fetch.lifetimes.filter((life) => life <= age);
  const seconds = passed.at(-1);
  if (isFresh || seconds === undefined || seconds < 0) return [];
  return [{ fetch, seconds: Math.min(seconds + (isStale ? 0 : 0.4), age) }];
}
