// From a trace to the lanes and arrows of a sequence diagram.
import type { TraceEvent } from '../results.js';
import { detailLines } from '../text.js';

export interface Arrow {
  readonly from: string;
  readonly to: string;
  readonly event: TraceEvent;
  /** The command that sent or received it. */
  readonly command: TraceEvent | undefined;
  /** What the daemon logged for its transaction. */
  log: readonly TraceEvent[];
}

export interface Sequence {
  readonly lanes: readonly string[];
  readonly arrows: readonly Arrow[];
}

/** By an entity's first letter: requests travel from left to right. */
const LANE_ORDER = 'cthvsS';

export function entityOf(actor: string): string {
  return actor.split('/')[0];
}

export function sequenceOf(trace: readonly TraceEvent[]): Sequence {
  const arrows = arrowsOf(withConversationsJoined(trace));
  attachLogs(arrows, trace);
  const rank = (lane: string): number => (lane === 'top' ? -2 : LANE_ORDER.indexOf(lane[0]));
  const lanes = [...new Set(arrows.flatMap(({ from, to }) => [from, to]))];
  return { lanes: lanes.sort((one, other) => rank(one) - rank(other)), arrows };
}

/** One line of the script may be a dozen CLI messages, which would crowd out the traffic. */
function withConversationsJoined(trace: readonly TraceEvent[]): TraceEvent[] {
  const events: TraceEvent[] = [];
  let command: TraceEvent | undefined;
  let joinedAt: number | undefined;
  for (const event of trace) {
    const { actor, kind, line } = event;
    if (actor === 'top' && kind === 'command') [command, joinedAt] = [event, undefined];
    if (actor !== 'top' || (kind !== 'sent' && kind !== 'received')) {
      events.push(event);
    } else if (command && line !== undefined) {
      const text = command.text.replace(/^\S+\s+\S+\s+/, '').replace(/\{$/, '{...}');
      joinedAt ??= events.push({ ...event, kind: 'sent', text, detail: '' }) - 1;
      const said = [`${kind === 'sent' ? '>' : '<'} ${event.text}`, ...detailLines(event), ''];
      events[joinedAt] = { ...events[joinedAt], detail: events[joinedAt].detail + said.join('\n') };
    }
  }
  return events;
}

function arrowsOf(trace: readonly TraceEvent[]): Arrow[] {
  const route = (from: string, to: string): string => `${from}>${to}`;
  const sentRoutes = new Set(
    trace
      .filter(({ kind }) => kind === 'sent')
      .map(({ actor, peer = '' }) => route(entityOf(actor), peer)),
  );
  const commands = new Map<string, TraceEvent>();
  const arrows: Arrow[] = [];
  for (const event of trace) {
    const { kind, actor, peer = '?' } = event;
    if (kind === 'command') commands.set(actor, event);
    if (kind !== 'sent' && kind !== 'received') continue;
    const [from, to] = kind === 'sent' ? [entityOf(actor), peer] : [peer, entityOf(actor)];
    // Between two fake peers, each message is in the trace twice.
    if (kind === 'received' && sentRoutes.has(route(from, to))) continue;
    if (from !== to) arrows.push({ from, to, event, command: commands.get(actor), log: [] });
  }
  return arrows;
}

/**
 * Only what a daemon sends names its transaction, in X-Varnish. A client's request belongs to the
 * response that follows it, and a server's response to the request before it.
 */
function attachLogs(arrows: readonly Arrow[], trace: readonly TraceEvent[]): void {
  const logs = new Map<string, TraceEvent[]>();
  for (const event of trace.filter(({ kind }) => kind === 'log')) {
    const key = `${event.actor} ${event.transaction}`;
    if (!logs.has(key)) logs.set(key, []);
    logs.get(key)!.push(event);
  }
  const unanswered = new Map<string, Arrow[]>();
  const current = new Map<string, readonly TraceEvent[]>();
  for (const arrow of arrows) {
    const { actor, kind, detail = '' } = arrow.event;
    const id = kind === 'received' ? /^x-varnish: *(\d+)/im.exec(detail)?.[1] : undefined;
    if (id !== undefined) {
      current.set(actor, logs.get(`${arrow.from} ${id}`) ?? []);
      for (const earlier of unanswered.get(actor) ?? []) earlier.log = current.get(actor)!;
      unanswered.delete(actor);
    }
    if (kind === 'sent' && actor.startsWith('c')) {
      if (!unanswered.has(actor)) unanswered.set(actor, []);
      unanswered.get(actor)!.push(arrow);
    } else {
      arrow.log = current.get(actor) ?? [];
    }
  }
}
