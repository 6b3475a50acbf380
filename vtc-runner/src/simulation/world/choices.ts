import { hashText, SeededRandomness } from './random.js';

/** One departure from the plain schedule. */
export interface Choice {
  /** Names the place, such as the third read of one connection. Other choices do not shift it. */
  readonly key: string;
  readonly description: string;
}

export interface Lateness {
  readonly seconds: number;
  /** The whole process is descheduled, timers and all. Otherwise only this event is late. */
  readonly stallsProcess: boolean;
}

/** A series of like events, such as the reads of one connection. */
export class Site {
  private count = 0;

  constructor(
    private readonly name: string,
    /** A sentence about the event at hand: "v1 worker accepted a connection". */
    readonly describe: () => string,
  ) {}

  nextKey(): string {
    return `${this.name} #${++this.count}`;
  }
}

const SHORTEST_DELAY_SECONDS = 0.00002;
/** Far below the tenth of a second that scripts allow for "at once". */
const LONGEST_DELAYS_SECONDS = [0.001, 0.003, 0.005];
const STALL_SHARE = 0.25;

/**
 * Decides where a run departs from the plain schedule. Each decision is a function of the seed and
 * its key alone, so a run with only some of them allowed makes those in the same way.
 */
export class Choices {
  readonly made: Choice[] = [];
  private readonly delayShare: number;
  private readonly splitShare: number;
  private readonly longestDelaySeconds: number;

  constructor(
    private readonly seed?: number,
    private readonly allowed?: ReadonlySet<string>,
  ) {
    // Some races need one rare delay and others many, so seeds differ in temperament too.
    const random = new SeededRandomness(hashText('temperament', seed ?? 0));
    this.delayShare = random.pick([0.05, 0.15, 0.3, 0.6]);
    this.splitShare = random.pick([0, 0.1, 0.3, 0.6]);
    this.longestDelaySeconds = random.pick(LONGEST_DELAYS_SECONDS);
  }

  lateness(site: Site): Lateness | undefined {
    if (this.seed === undefined) return undefined;
    const key = site.nextKey();
    const random = this.draw(key, this.delayShare);
    if (random === undefined) return undefined;
    const seconds = SHORTEST_DELAY_SECONDS + random.fraction() ** 2 * this.longestDelaySeconds;
    const stallsProcess = random.fraction() < STALL_SHARE;
    const cause = stallsProcess ? ', and did nothing else meanwhile' : '';
    const description = `${site.describe()} ${(seconds * 1000).toFixed(2)} ms late${cause}`;
    this.made.push({ key, description });
    return { seconds, stallsProcess };
  }

  /** How many of the bytes that are on their way arrive now. */
  piece(site: Site, availableBytes: number): number {
    if (this.seed === undefined || availableBytes < 2) return availableBytes;
    const key = site.nextKey();
    const random = this.draw(key, this.splitShare);
    if (random === undefined) return availableBytes;
    // Framing sits at both ends of a write, so cuts favour them.
    const nearEnd = 1 + random.below(Math.min(availableBytes - 1, 10));
    const anywhere = 1 + random.below(availableBytes - 1);
    const count = random.pick([nearEnd, availableBytes - nearEnd, anywhere, anywhere]);
    const description = `${site.describe()} in pieces: first ${count} of ${availableBytes} bytes`;
    this.made.push({ key, description });
    return count;
  }

  private draw(key: string, share: number): SeededRandomness | undefined {
    if (this.allowed?.has(key) === false) return undefined;
    const random = new SeededRandomness(hashText(key, this.seed ?? 0));
    return random.fraction() < share ? random : undefined;
  }
}
