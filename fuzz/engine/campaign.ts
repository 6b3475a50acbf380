import type { Coverage } from './coverage.js';
import { Mutator } from './mutator.js';
import { Random, runInput, type Target } from './target.js';

/** Asking V8 costs as much as many inputs, so it is asked less often while nothing is new. */
const SMALLEST_BATCH = 32;
const LARGEST_BATCH = 4096;
/** Larger inputs are tried, and not bred from: they would slow all that follows. */
const LARGEST_PARENT_BYTES = 24 << 10;

export interface Finding {
  readonly input: string;
  readonly message: string;
}

export interface Tally {
  inputs: number;
  accepted: number;
  corpus: number;
}

export interface CampaignOptions {
  readonly seed: number;
  readonly shouldStop: (tally: Tally) => boolean;
  /** Once for each place that throws. */
  readonly onFinding: (finding: Finding) => void;
  readonly onInput?: (input: string, tally: Tally) => void;
  /** With this, an input that reaches new code joins the corpus. */
  readonly coverage?: Coverage;
}

/** Runs a target on its seeds, and then on mutations of them. */
export class Campaign {
  private readonly tally: Tally = { inputs: 0, accepted: 0, corpus: 0 };
  private readonly placesSeen = new Set<string>();

  constructor(
    private readonly target: Target,
    private readonly options: CampaignOptions,
  ) {}

  async run(): Promise<Tally> {
    const { target, tally } = this;
    const { seed, shouldStop, coverage } = this.options;
    const corpus = [...target.seeds];
    const mutator = new Mutator(target, corpus, new Random(seed));
    for (const input of corpus) await this.attempt(input);
    coverage?.take({ keep: true });
    let batchSize = SMALLEST_BATCH;
    while (!shouldStop(tally)) {
      tally.corpus = corpus.length;
      const batch: string[] = [];
      for (let left = batchSize; left > 0 && !shouldStop(tally); left--) {
        const input = mutator.next();
        const isAccepted = await this.attempt(input);
        tally.inputs++;
        tally.accepted += Number(isAccepted);
        if (input.length <= LARGEST_PARENT_BYTES) batch.push(input);
      }
      const novel = coverage && (await this.findNovel(batch, coverage));
      if (novel !== undefined) corpus.push(novel);
      batchSize = novel === undefined ? batchSize * 2 : batchSize / 4;
      batchSize = Math.max(SMALLEST_BATCH, Math.min(LARGEST_BATCH, batchSize));
    }
    return tally;
  }

  /** Halves a batch that reached new code, down to an input that does. */
  private async findNovel(batch: string[], coverage: Coverage): Promise<string | undefined> {
    if (!coverage.take({ keep: false })) return undefined;
    let suspects = batch;
    while (suspects.length > 1) {
      const half = suspects.slice(0, suspects.length >> 1);
      for (const input of half) await this.attempt(input);
      suspects = coverage.take({ keep: false }) ? half : suspects.slice(half.length);
    }
    for (const input of suspects) await this.attempt(input);
    return coverage.take({ keep: true }) ? suspects[0] : undefined;
  }

  private async attempt(input: string): Promise<boolean> {
    this.options.onInput?.(input, this.tally);
    try {
      return await runInput(this.target, input);
    } catch (error) {
      const message = (error instanceof Error && error.stack) || String(error);
      const place = /^ +at .*\n.*/m.exec(message)?.[0] ?? message;
      if (!this.placesSeen.has(place)) this.options.onFinding({ input, message });
      this.placesSeen.add(place);
      return false;
    }
  }
}
