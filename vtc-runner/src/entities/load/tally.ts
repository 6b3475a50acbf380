/** What became of one attempt at a request. */
export type Outcome =
  | { readonly kind: 'completed'; readonly status: number }
  /** No connection could be made, so nothing was sent. */
  | { readonly kind: 'refused' }
  /** The server said that it had not begun the request. */
  | { readonly kind: 'retried' }
  /** `cut`: after the response's head had arrived. */
  | { readonly kind: 'lost' | 'cut'; readonly cause: string };

export const TALLY_NAMES = ['completed', 'refused', 'retried', 'lost', 'cut', 'connections'];

const REMEMBERED_CAUSES = 5;

export class Tally {
  private readonly counts = new Map<string, number>();
  private readonly causes = new Set<string>();

  /** Undefined if no tally has that name. */
  get(name: string): number | undefined {
    if (!TALLY_NAMES.includes(name) && !/^status\.\d(\d\d|xx)$/.test(name)) return undefined;
    return this.counts.get(name) ?? 0;
  }

  countConnection(): void {
    this.count('connections');
  }

  record(outcome: Outcome): void {
    this.count(outcome.kind);
    if (outcome.kind === 'cut') this.count('lost');
    if ('cause' in outcome && this.causes.size < REMEMBERED_CAUSES) this.causes.add(outcome.cause);
    if (outcome.kind !== 'completed') return;
    this.count(`status.${outcome.status}`);
    this.count(`status.${Math.floor(outcome.status / 100)}xx`);
  }

  toString(): string {
    const counts = [...this.counts].map(([name, count]) => `${name} ${count}`).sort();
    const causes = this.causes.size > 0 ? ` (lost to: ${[...this.causes].join('; ')})` : '';
    return (counts.join(', ') || 'nothing yet') + causes;
  }

  private count(name: string): void {
    this.counts.set(name, (this.counts.get(name) ?? 0) + 1);
  }
}
