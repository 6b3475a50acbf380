import {
  ExpectationFailure,
  expectRelation,
  type Actor,
  type Script,
  type Word,
} from '../../engine/index.js';
import { Change } from '../sockets/change.js';
import { RoutePattern } from './pattern.js';

/** A background fetch may arrive after the response that caused it. */
const PATIENCE_SECONDS = 5;
const MOST_DISTINCT_REQUESTS = 100_000;
const REQUESTS_SHOWN = 10;

/** The requests that a server has received. */
export class RequestTally {
  private total = 0;
  /** By "METHOD URL". */
  private readonly counts = new Map<string, number>();
  private readonly arrival = new Change();

  constructor(
    private readonly script: Script,
    private readonly name: string,
  ) {}

  add(method: string, url: string): void {
    const key = `${method} ${url}`;
    this.total++;
    if (this.counts.size < MOST_DISTINCT_REQUESTS || this.counts.has(key))
      this.counts.set(key, (this.counts.get(key) ?? 0) + 1);
    this.arrival.announce();
  }

  /** Waits only while more requests could make it true. */
  async expect(waiter: Actor, relation: readonly Word[]): Promise<void> {
    const [what, operator, wanted] = relation;
    const pattern = what.text === 'requests' ? undefined : new RoutePattern(what);
    const limit = wanted.integer();
    let isLate = false;
    const timer = this.script.host.clock.after(PATIENCE_SECONDS, () => {
      isLate = true;
      this.arrival.announce();
    });
    try {
      for (;;) {
        const count = this.countOf(pattern);
        const failure = this.compare(relation, count);
        if (!failure) return;
        if (isLate || count > limit || operator.text.startsWith('<')) throw failure;
        await waiter.wait(`${this.name} to get more requests`, this.arrival.next());
      }
    } finally {
      timer.cancel();
    }
  }

  private countOf(pattern: RoutePattern | undefined): number {
    if (!pattern) return this.total;
    const fitting = [...this.counts].filter(([key]) =>
      pattern.fits(...(key.split(' ', 2) as [string, string])),
    );
    return fitting.reduce((sum, [, count]) => sum + count, 0);
  }

  private compare(relation: readonly Word[], count: number): ExpectationFailure | undefined {
    try {
      expectRelation(relation, (word) => (word === relation[0] ? String(count) : word.text));
      return undefined;
    } catch (error) {
      if (!(error instanceof ExpectationFailure)) throw error;
      const latest = [...this.counts].slice(-REQUESTS_SHOWN);
      const details = latest.map(([request, times]) => `${this.name} got ${times} of ${request}`);
      return new ExpectationFailure(error.message, { ...error.facts, details });
    }
  }
}
