export interface Lifetime {
  /** When the response was new. `ttl`, `grace` and `keep` follow each other from then. */
  origin: number;
  ttl: number;
  grace: number;
  keep: number;
}

/** What is left to an object after a soft purge. A negative value changes nothing. */
export interface Remainder {
  /** Counted from `now`. */
  readonly ttl: number;
  readonly grace: number;
  readonly keep: number;
  readonly now: number;
}
