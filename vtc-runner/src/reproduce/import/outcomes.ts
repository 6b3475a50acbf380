// How requests ended, in the terms in which an input and a run of its script are compared.
import type { Doubt } from './faults/fault.js';
import { faultsOf, type Exchange, type Handling, type Request } from './capture.js';

export interface Outcome {
  readonly request: Request;
  readonly status?: number | 'no response';
  readonly handling?: Handling;
  /** Log records that the script does not expect by itself. */
  readonly errors: readonly string[];
  readonly doubt?: Doubt;
}

export function outcomeOf(exchange: Exchange): Outcome {
  const { request, response, handling, errors = [], fault, isStatusUnknown } = exchange;
  const doubt = faultsOf(exchange).find(({ deed }) => deed.doubt)?.deed.doubt ?? exchange.doubt;
  // The script has expectations for what a client gets for its own fault, and a log lacks a pipe's.
  const known = fault || isStatusUnknown || handling === 'pipe' ? undefined : response?.status;
  const status = fault?.deed.gets === 'close' ? 'no response' : known;
  return { request, status, handling: fault ? undefined : handling, errors, doubt };
}

export function labelOf({ method, url }: Request): string {
  return `${method} ${url.split('?')[0].slice(0, 60)}`;
}

/** What is known to be missing from a script without running it. Each gap names its first request. */
export function gapsOf(exchanges: readonly Exchange[]): string[] {
  const gaps = exchanges.flatMap((exchange) =>
    [exchange, ...faultsOf(exchange)].flatMap(({ unreproduced }) =>
      unreproduced ? { request: exchange.request, text: unreproduced } : [],
    ),
  );
  return summarize(gaps);
}

export interface Gap {
  readonly request: Request;
  readonly text: string;
}

/** One line for the requests that have a gap in common. */
export function summarize(gaps: readonly Gap[]): string[] {
  const requests = new Map<string, Set<Request>>();
  for (const { request, text } of gaps)
    requests.set(text, (requests.get(text) ?? new Set<Request>()).add(request));
  return [...requests].map(([text, all]) => {
    const [first] = all;
    return `${labelOf(first)}${all.size > 1 ? ` and ${all.size - 1} more` : ''}: ${text}`;
  });
}
