import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

/**
 * How much each measure may grow. Resident memory is judged by its two parts: as a whole it swings
 * by 30 MiB when V8 resizes its young generation.
 */
const TOLERANCES = {
  'resident MiB': Infinity,
  'live heap MiB': 2,
  'MiB outside the heap': 8,
  descriptors: 8,
};
const PROBE = fileURLToPath(new URL('heap-probe.cjs', import.meta.url));
const POLL_MS = 50;
const MOST_POLLS = 600;

export type Usage = Record<keyof typeof TOLERANCES, number>;

export function descriptorsOf(processId: number): number {
  return readdirSync(`/proc/${processId}/fd`).length;
}

/** Measures the processes that were started with its `environment`. */
export class Gauge {
  private readonly folder = mkdtempSync(join(tmpdir(), 'vtc-soak-'));
  private readonly file = join(this.folder, 'notes');
  readonly environment = {
    NODE_OPTIONS: `--expose-gc --require "${PROBE}"`,
    SOAK_NOTES: this.file,
  };

  async measure(processId: number): Promise<Usage> {
    const { length } = this.notesOf(processId);
    process.kill(processId, 'SIGUSR2');
    for (let polls = 0; this.notesOf(processId).length === length; polls++) {
      if (polls === MOST_POLLS) throw new Error(`Process ${processId} does not answer its signal`);
      await sleep(POLL_MS);
    }
    const note = this.notesOf(processId)[length];
    const [, resident, live, heap] = note.split(' ').map((bytes) => Number(bytes) / 2 ** 20);
    return {
      'resident MiB': resident,
      'live heap MiB': live,
      'MiB outside the heap': resident - heap,
      descriptors: descriptorsOf(processId),
    };
  }

  close(): void {
    rmSync(this.folder, { recursive: true });
  }

  private notesOf(processId: number): string[] {
    const lines = readFileSync(this.file, 'latin1').split('\n');
    return lines.filter((line) => line.startsWith(`${processId} `));
  }
}

export interface Trend {
  readonly measure: keyof Usage;
  /** Of each quarter of the samples. */
  readonly medians: readonly number[];
  /** From the second quarter to the last. In the first, the store fills and code is compiled. */
  readonly isFlat: boolean;
}

export function trendsOf(samples: readonly Usage[]): Trend[] {
  return (Object.keys(TOLERANCES) as (keyof Usage)[]).map((measure) => {
    const medians = [0, 1, 2, 3].map((quarter) => {
      const part = samples.slice(
        (quarter * samples.length) / 4,
        ((quarter + 1) * samples.length) / 4,
      );
      return part.map((sample) => sample[measure]).sort((a, b) => a - b)[part.length >> 1];
    });
    return { measure, medians, isFlat: medians[3] - medians[1] <= TOLERANCES[measure] };
  });
}
