import { sha256 } from '../../base/sha256.js';
import {
  perWorker,
  type VclContext,
  type Vmod,
  type VmodFunction,
} from '../../transaction/modules/vmod.js';

/** Past this many buckets that are not full, the oldest are forgotten. */
const MAXIMUM_BUCKETS = 250_000;
const FIRST_SWEEP_BUCKETS = 1024;
const LONGEST_PLAIN_IDENTITY = 80;

interface Rate {
  readonly limit: number;
  readonly periodSeconds: number;
  readonly blockSeconds: number;
}

class Bucket {
  tokens: number;
  private blockedUntil = 0;

  constructor(
    private readonly rate: Rate,
    private now: number,
  ) {
    this.tokens = rate.limit;
  }

  get blockedSeconds(): number {
    return Math.max(this.blockedUntil - this.now, 0);
  }

  /** A new bucket would behave the same. */
  get isIdle(): boolean {
    return this.tokens >= this.rate.limit && this.blockedSeconds === 0;
  }

  advanceTo(now: number): this {
    if (now > this.now) this.add(((now - this.now) / this.rate.periodSeconds) * this.rate.limit);
    this.now = now;
    return this;
  }

  add(tokens: number): void {
    this.tokens = Math.min(this.tokens + (tokens || 0), this.rate.limit);
  }

  take(): boolean {
    if (this.blockedSeconds > 0) return false;
    if (this.tokens < 1) {
      this.blockedUntil = this.now + this.rate.blockSeconds;
      return false;
    }
    this.tokens--;
    return true;
  }
}

class Buckets {
  readonly byName = new Map<string, Bucket>();
  private sweepAtSize = FIRST_SWEEP_BUCKETS;

  get(name: string, rate: Rate, now: number): Bucket {
    const known = this.byName.get(name);
    if (known) return known.advanceTo(now);
    if (this.byName.size >= this.sweepAtSize) this.sweep(now);
    const bucket = new Bucket(rate, now);
    this.byName.set(name, bucket);
    return bucket;
  }

  private sweep(now: number): void {
    const { byName } = this;
    for (const [name, bucket] of byName) if (bucket.advanceTo(now).isIdle) byName.delete(name);
    for (const name of byName.keys()) {
      if (byName.size <= MAXIMUM_BUCKETS) break;
      byName.delete(name);
    }
    this.sweepAtSize = Math.max(2 * byName.size, FIRST_SWEEP_BUCKETS);
  }
}

const bucketsOf = perWorker(() => new Buckets());

/** Clients choose keys, so a long one is filed under its digest. */
function nameOf(key: string, { limit, periodSeconds, blockSeconds }: Rate): string {
  const identity = `${limit} ${periodSeconds} ${blockSeconds} ${key}`;
  if (identity.length <= LONGEST_PLAIN_IDENTITY) return identity;
  return sha256(identity).toString('base64');
}

interface BucketFunction {
  /** The signature up to its parameters. */
  readonly start: string;
  readonly help: string;
  /** The result for a key that is unset. */
  readonly withoutKey?: boolean | number;
  use(bucket: Bucket, forget: () => void): unknown;
}

function onBucket({ start, help, withoutKey, use }: BucketFunction): VmodFunction {
  return {
    signature: `${start}(STRING key, INT limit, DURATION period, DURATION block = 0)`,
    help,
    call(
      context: VclContext,
      key: string | undefined,
      ...[limit, periodSeconds, blockSeconds]: number[]
    ) {
      if (key === undefined) return withoutKey;
      const rate = { limit, periodSeconds, blockSeconds };
      const name = nameOf(key, rate);
      const buckets = bucketsOf(context);
      const bucket = buckets.get(name, rate, context.services.host.clock.monotonic());
      return use(bucket, () => buckets.byName.delete(name));
    },
  };
}

export const vsthrottleModule: Vmod = {
  name: 'vsthrottle',
  functions: [
    onBucket({
      start: 'BOOL is_denied',
      help: `Takes a token from the bucket that the four arguments name, which gains \`limit\` tokens each \`period\`. True if there is none, and then for \`block\`. At least the ${MAXIMUM_BUCKETS} newest buckets are remembered.`,
      withoutKey: true,
      use: (bucket) => !bucket.take(),
    }),
    onBucket({
      start: 'VOID return_token',
      help: 'Puts a token back.',
      use: (bucket) => bucket.add(1),
    }),
    onBucket({
      start: 'INT remaining',
      help: 'The number of tokens in the bucket: 0 while it is blocked, and -1 if the key is unset.',
      withoutKey: -1,
      use: (bucket) => (bucket.blockedSeconds > 0 ? 0 : Math.floor(bucket.tokens)),
    }),
    onBucket({
      start: 'DURATION blocked',
      help: 'How much longer the bucket is blocked.',
      withoutKey: -1,
      use: (bucket) => bucket.blockedSeconds,
    }),
    onBucket({
      start: 'VOID remove_bucket',
      help: 'Forgets the bucket, so that it starts full again.',
      use: (_, forget) => forget(),
    }),
  ],
};
