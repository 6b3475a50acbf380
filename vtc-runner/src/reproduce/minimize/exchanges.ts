import type { TraceEvent } from '../../../../reports/src/results.js';
import { contains, flatten, type Extent, type Node } from '../outline.js';

/** Each run of commands from one that `opens` an exchange up to the next. */
function runsOf(nodes: readonly Node[], opens: RegExp): Extent[] {
  return flatten(nodes).flatMap(({ children }) => {
    const firsts = children.flatMap((child, index) => (opens.test(child.verb) ? [index] : []));
    return firsts.map((first, index) => ({
      start: children[first].start,
      end: children[(firsts[index + 1] ?? children.length) - 1].end,
    }));
  });
}

export function clientExchanges(nodes: readonly Node[]): Extent[] {
  return runsOf(nodes, /^txreq$/);
}

export function serverExchanges(nodes: readonly Node[]): Extent[] {
  return runsOf(nodes, /^rxreq(hdrs)?$/);
}

/**
 * Knows from a run's trace which of the servers' exchanges each request of a client caused. A server
 * answers in order, so a request can only go together with its answers.
 */
export class Consequences {
  private readonly links: { readonly cause: number; readonly effect: Extent }[] = [];

  constructor(text: string, nodes: readonly Node[], trace: readonly TraceEvent[]) {
    const lineEnds = [...`${text}\n`.matchAll(/(?:(?<![ \t])[ \t]+)?\n/g)].map(
      (match) => match.index - 1,
    );
    const answers = serverExchanges(nodes);
    const asking = new Map<string, number>();
    for (const { kind, actor, file, line } of trace) {
      if (file !== undefined || line === undefined) continue;
      const offset = lineEnds[line - 1];
      const effect = answers.find((answer) => contains(answer, offset));
      if (kind === 'sent' && !effect && actor !== 'top') asking.set(actor, offset);
      if (kind !== 'received') continue;
      if (effect) for (const cause of asking.values()) this.links.push({ cause, effect });
      else asking.delete(actor);
    }
  }

  of(extents: readonly Extent[]): Extent[] {
    return this.links
      .filter(({ cause }) => extents.some((extent) => contains(extent, cause)))
      .map(({ effect }) => effect);
  }
}
