import { count, duration, toggle } from './kinds.js';

/** Lifetimes, eviction and bans. */
export const CACHING_PARAMETERS = {
  default_ttl: duration({
    default: '120.000',
    flags: ['obj_sticky'],
    help: 'How long an object is fresh if neither the backend nor VCL says.',
  }),
  default_grace: duration({
    default: '10.000',
    flags: ['obj_sticky'],
    help: 'How long past its TTL an object may be served while it is being refreshed.',
  }),
  default_keep: duration({
    default: '0.000',
    flags: ['obj_sticky'],
    help: 'How long past its grace an object is kept for conditional fetches.',
  }),
  uncacheable_ttl: duration({
    default: '120.000',
    flags: ['obj_sticky'],
    help: 'How long the built-in VCL remembers that a response could not be cached.',
  }),
  shortlived: duration({
    default: '10.000',
    help:
      'An object whose TTL, grace and keep add up to less than this goes to Transient ' +
      'storage.',
  }),
  clock_skew: count({
    default: '10',
    minimum: '0',
    units: 'seconds',
    help:
      "How far a backend's Date may be from our clock before Expires is read relative to that " +
      'Date.',
  }),
  lru_interval: duration({
    default: '2.000',
    flags: ['experimental'],
    help: 'A hit moves an object up the eviction order at most once in this time.',
  }),
  nuke_limit: count({
    default: '50',
    minimum: '0',
    units: 'allocations',
    flags: ['experimental'],
    help:
      'How many objects may be evicted to make room for one. An object under 256 KiB counts in ' +
      'proportion to its size, where Varnish counts it whole.',
  }),
  rush_exponent: count({
    default: '3',
    minimum: '1',
    units: 'requests per request',
    flags: ['experimental'],
    help: 'How many waiting requests each request wakes when it leaves a waiting list.',
  }),
  vary_notice: count({
    default: '10',
    minimum: '1',
    units: 'variants',
    help: 'A lookup that meets this many variants logs a notice.',
  }),
  max_variants: count({
    default: '1000',
    minimum: '1',
    units: 'variants',
    help:
      'How many objects one hash may have, beyond those in use. A new one displaces the oldest. ' +
      'Varnish does not have this parameter.',
  }),
  ban_any_variant: count({
    default: '0',
    minimum: '0',
    units: 'checks',
    help:
      'How many ban checks a lookup makes on variants that do not match the request, before ' +
      'it tests only those that do.',
  }),
  ban_cutoff: count({
    default: '0',
    minimum: '0',
    units: 'bans',
    flags: ['experimental'],
    help:
      'With more bans than this, the lurker removes the objects behind the oldest without ' +
      'testing them. Zero means 100,000, where Varnish has no limit.',
  }),
  ban_dups: toggle({
    default: 'on',
    help: 'A new ban completes older bans with the same expression.',
  }),
  ban_lurker_age: duration({
    default: '60.000',
    help: 'How old a ban must be before the lurker tests objects against it.',
  }),
  ban_lurker_batch: count({
    default: '1000',
    minimum: '1',
    help: 'How many objects the lurker tests before it sleeps for ban_lurker_sleep.',
  }),
  ban_lurker_holdoff: duration({
    default: '0.010',
    flags: ['experimental'],
    effect: 'none',
    help:
      'How long the lurker steps aside when it contends with a lookup for a lock. There are ' +
      'no locks here.',
  }),
  ban_lurker_sleep: duration({
    default: '0.010',
    help: 'How long the lurker sleeps between batches. Zero turns the lurker off.',
  }),
};
