// Compares how requests ended in an input with how they end in the log of a run.
import type { TraceEvent } from '../../../../reports/src/results.js';
import type { Handling } from './capture.js';
import { unexplained } from './log/faults.js';
import { readLog } from './log/index.js';
import { readTransactions } from './log/records.js';
import { Notes } from './notes.js';
import { outcomeOf, type Gap, type Outcome } from './outcomes.js';
import type { Line } from './pasted.js';

const HANDLINGS: Readonly<Record<Handling, string>> = {
  ...{ hit: 'a hit', 'stale hit': 'a stale hit', miss: 'a miss', pass: 'a pass' },
  ...{ fetch: 'a miss or a pass', pipe: 'a pipe', synthetic: 'a synthetic response' },
};

export interface Comparison {
  readonly gaps: Gap[];
  /** Requests that the run's log lacks. */
  readonly unseenCount: number;
}

const keyOf = ({ request }: Outcome): string => `${request.method} ${request.url}`;
/** Without its figures, and what later versions add: the severity of a fault in ESI markup, and words for an EOF. */
const gistOf = (error: string): string =>
  error.replace(/\d+|(?<=HTC eof) \([^)]*\)|(?<=")(?:WARN|ERR):? /g, '');

/** Requests are paired by their method and URL, in order. */
export function compare(wanted: readonly Outcome[], trace: readonly TraceEvent[]): Comparison {
  const lines = trace
    .filter(({ kind }) => kind === 'log')
    .map(({ transaction, text }, number) => ({ number, text: `${transaction} ${text}`, width: 0 }));
  const errors = readTransactions(lines, new Notes()).flatMap((each) => unexplained(each));
  const logged = new Set(errors.map(gistOf));
  const played = outcomesIn(lines);
  const pairs = wanted.map((outcome) => [outcome, played.get(keyOf(outcome))?.shift()] as const);
  const gaps = pairs.flatMap(([outcome, got]) => {
    if (!got) return [];
    const texts = outcome.errors
      .filter((error) => !logged.has(gistOf(error)))
      .map((error) => `the script does not make the cache log ${error}`);
    if (!isAlike(outcome, got)) {
      const instead = tell(tellingPart(got, outcome));
      texts.unshift(`the input shows ${tell(outcome)}, and the script gets ${instead}`);
    }
    return texts.map((text) => ({ request: outcome.request, text }));
  });
  return { gaps, unseenCount: pairs.filter(([, got]) => !got).length };
}

function outcomesIn(lines: readonly Line[]): Map<string, Outcome[]> {
  const outcomes = new Map<string, Outcome[]>();
  for (const exchange of readLog(lines, () => true, new Notes()).exchanges) {
    if (exchange.isInferred || exchange.isUnfinished) continue;
    const outcome = outcomeOf(exchange);
    if (!outcomes.get(keyOf(outcome))?.push(outcome)) outcomes.set(keyOf(outcome), [outcome]);
  }
  return outcomes;
}

function isHandledAlike(wanted: Outcome, got: Outcome): boolean {
  // Whether an object is stale may hang on a rounded TTL.
  const [one, other] = [wanted, got].map(({ handling }) => handling?.replace('stale ', ''));
  return one === undefined || (one === 'fetch' ? other !== 'hit' : one === other);
}

function isAlike(wanted: Outcome, got: Outcome): boolean {
  const status = got.status ?? (wanted.status === 'no response' ? wanted.status : undefined);
  return isHandledAlike(wanted, got) && (wanted.status ?? status) === status;
}

/** A fetch that the input lacks finds no server, so that its status says nothing. */
function tellingPart(got: Outcome, wanted: Outcome): Outcome {
  return isHandledAlike(wanted, got)
    ? { ...got, handling: undefined }
    : { ...got, status: undefined };
}

function tell({ status, handling }: Outcome): string {
  return [handling && HANDLINGS[handling], status].filter(Boolean).join(' with ') || 'no response';
}
