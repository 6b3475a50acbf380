import type { TestResult } from '../../../../reports/src/results.js';
import { without } from '../outline.js';
import { Cuts, type Cut } from './cuts.js';
import { signatureOf } from './signature.js';

const KINDS = [
  'comments',
  'entities',
  'exchanges',
  'sides',
  'statements',
  'commands',
  'options',
  'sharedOptions',
  'wrappers',
  'seams',
] as const;

/** Stands where something was cut, so that a line with nothing else on it can go too. */
const GAP = '\u2400';

function apply(text: string, cuts: readonly Cut[]): string {
  return without(text, cuts.flat(), () => GAP)
    .replace(new RegExp(`^[ \\t]*${GAP}[ \\t${GAP}]*(\\n|$)`, 'gm'), '')
    .replaceAll(GAP, '');
}

/** Takes parts out of a failing script for as long as it fails in the same way. */
export class Minimizer {
  runCount = 0;
  /** Set it to stop after the run that is under way. */
  mustStop = false;

  private readonly signature: string | undefined;
  private readonly tried = new Set<string>();

  constructor(
    public text: string,
    public result: TestResult,
    private readonly run: (text: string) => Promise<TestResult>,
  ) {
    this.signature = signatureOf(result);
  }

  async minimize(): Promise<void> {
    for (let before = ''; before !== this.text && !this.mustStop;) {
      before = this.text;
      for (const kind of KINDS) await this.sweep(kind);
    }
  }

  /** Keeps a variant if it still fails so. */
  async attempt(text: string): Promise<boolean> {
    if (this.mustStop || text === this.text || this.tried.has(text)) return false;
    this.tried.add(text);
    this.runCount++;
    const result = await this.run(text);
    if (signatureOf(result) !== this.signature) return false;
    this.text = text;
    this.result = result;
    return true;
  }

  /** Goes from the end, since what follows the failure cannot matter. Each success doubles the bite. */
  private async sweep(kind: (typeof KINDS)[number]): Promise<void> {
    const list = (): Cut[] => new Cuts(this.text, this.result.trace ?? [])[kind]().reverse();
    let cuts = list();
    for (let at = 0, count = 1; at < cuts.length && !this.mustStop;) {
      if (await this.attempt(apply(this.text, cuts.slice(at, at + count)))) {
        const earlier = cuts.length - at - count;
        cuts = list();
        at = Math.max(0, Math.min(at, cuts.length - earlier));
        count *= 2;
      } else if (count > 1) {
        count = 1;
      } else {
        at++;
      }
    }
  }
}
