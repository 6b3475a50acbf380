import {
  COUNTS,
  ExpectationFailure,
  vainRelation,
  isMisspelling,
  isWrittenElsewhere,
  ScriptError,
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

export function vainCount(relation: readonly Word[]): ScriptError | undefined {
  return vainRelation(relation, {
    isField: (text) => text === relation[0].text,
    rangeOf: () => COUNTS,
  });
}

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
    waiter.object(vainCount(relation));
    let isLate = false;
    const timer = this.script.host.clock.after(PATIENCE_SECONDS, () => {
      isLate = true;
      this.arrival.announce();
    });
    try {
      for (;;) {
        const count = this.countOf(pattern);
        const failure = this.compare(waiter, relation, count);
        if (!failure)
          return count === 0 && pattern ? waiter.object(this.misspelled(what, pattern)) : undefined;
        if (isLate || count > limit || operator.text.startsWith('<')) throw failure;
        await waiter.wait(`${this.name} to get more requests`, this.arrival.next());
      }
    } finally {
      timer.cancel();
    }
  }

  /** The latest kinds of request, for a report. */
  lines(): string[] {
    const latest = [...this.counts].slice(-REQUESTS_SHOWN);
    return latest.map(([request, times]) => `${this.name} got ${times} of ${request}`);
  }

  /** That none came for a route says nothing if it is a slip for one that did come. */
  private misspelled(word: Word, { text }: RoutePattern): ScriptError | undefined {
    const received = [...this.counts.keys()].map((key) => key.split('?', 1)[0]);
    const meant = received
      .map((key) => (text.includes(' ') ? key : key.slice(key.indexOf(' ') + 1)))
      .find((each) => isMisspelling(text, each));
    if (meant === undefined || isWrittenElsewhere(text, word)) return undefined;
    const hint = `Did you mean "${meant}", which it did get?`;
    return new ScriptError(`${text} looks misspelled, so ${this.name} never gets it`, {
      at: word.span,
      hint,
    });
  }

  private countOf(pattern: RoutePattern | undefined): number {
    if (!pattern) return this.total;
    const fitting = [...this.counts].filter(([key]) =>
      pattern.fits(...(key.split(' ', 2) as [string, string])),
    );
    return fitting.reduce((sum, [, count]) => sum + count, 0);
  }

  private compare(
    actor: Actor,
    relation: readonly Word[],
    count: number,
  ): ExpectationFailure | undefined {
    try {
      expectRelation({ script: this.script, actor }, relation, (word) =>
        word === relation[0] ? String(count) : word.text,
      );
      return undefined;
    } catch (error) {
      if (!(error instanceof ExpectationFailure)) throw error;
      return new ExpectationFailure(error.message, { ...error.facts, details: this.lines() });
    }
  }
}
