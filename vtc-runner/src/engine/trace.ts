import {
  asBytes,
  bufferOf,
  type Bytes,
  bytesOf,
  formatAddress,
  NO_BYTES,
  toBytes,
  wholeCharacters,
} from '../../../daemon/src/index.js';
import type { TraceEvent } from '../../../reports/src/results.js';
import { readableMessage } from '../language/errors.js';
import type { Places } from '../language/places.js';
import type { Span } from '../language/source.js';
import type { TracedMessage } from './context.js';

const MAXIMUM_LINE_BYTES = 1024;
const MAXIMUM_DETAIL_BYTES = 16 << 10;
/** Charged for each event besides its text, so that the budget also bounds their number. */
const EVENT_OVERHEAD_BYTES = 32;

/** An event as it happens. Lines, peers and readable text are worked out only if someone reads it. */
export interface RawEvent extends TracedMessage {
  readonly atSeconds: number;
  readonly actor: string;
  readonly kind: TraceEvent['kind'];
  readonly span: Span | undefined;
  readonly transaction?: number;
}

/** The one record of what a script did. When its budget is spent, the oldest events go. */
export class Trace {
  private events: RawEvent[] = [];
  private sizeBytes = 0;
  private dropped = 0;
  private readonly listeners = new Map<Bytes, string>();

  constructor(private readonly budgetBytes: number) {}

  record(event: RawEvent): void {
    if (
      event.text.length > MAXIMUM_LINE_BYTES ||
      (event.detail?.length ?? 0) > MAXIMUM_DETAIL_BYTES
    ) {
      const detail = event.detail && cut(event.detail, MAXIMUM_DETAIL_BYTES);
      event = { ...event, text: cut(event.text, MAXIMUM_LINE_BYTES), detail };
    }
    this.events.push(event);
    this.sizeBytes += sizeOf(event);
    if (this.sizeBytes > this.budgetBytes) this.dropOldest();
  }

  /** Tells who listens at an address, as `${NAME_sock}` spells it. */
  nameAddress(address: Bytes, owner: string): void {
    this.listeners.set(address, owner);
  }

  /** `proxies` are the entities whose own connections the runner cannot see. */
  export(file: string, places: Places, proxies: readonly string[]): TraceEvent[] {
    const peerOf = this.peerFinder(proxies);
    const events = this.events.map((event): TraceEvent => {
      const { span, detail } = event;
      const peer = peerOf(event);
      return {
        atSeconds: Math.round(event.atSeconds * 1e6) / 1e6,
        actor: readableMessage(event.actor),
        kind: event.kind,
        text: readableMessage(event.text),
        detail: detail ? readableMessage(detail) : undefined,
        file: span && span.source.path !== file ? span.source.path : undefined,
        line: span && places.line(span),
        peer: peer && readableMessage(peer),
        transaction: event.transaction,
      };
    });
    if (this.dropped === 0) return events;
    const text = `${this.dropped} earlier events were dropped; -b raises the limit`;
    return [{ atSeconds: 0, actor: 'top', kind: 'note', text }, ...events];
  }

  private peerFinder(proxies: readonly string[]): (event: RawEvent) => string | undefined {
    const owners = new Map<Bytes, string>();
    for (const { connection, actor } of this.events) {
      if (connection) owners.set(toBytes(formatAddress(connection.local)), actor.split('/')[0]);
    }
    for (const [address, owner] of this.listeners) owners.set(address, owner);
    owners.delete(NO_BYTES);
    let lastProxy = proxies[0];
    return ({ peer, connection, actor }) => {
      if (peer !== undefined || !connection) return peer;
      const owner = owners.get(toBytes(formatAddress(connection.remote)));
      if (owner === undefined || owner === actor.split('/')[0]) return lastProxy;
      if (proxies.includes(owner)) lastProxy = owner;
      return owner;
    };
  }

  private dropOldest(): void {
    let count = 0;
    while (this.sizeBytes > this.budgetBytes * 0.75) this.sizeBytes -= sizeOf(this.events[count++]);
    this.events = this.events.slice(count);
    this.dropped += count;
  }
}

function sizeOf({ text, detail }: RawEvent): number {
  return EVENT_OVERHEAD_BYTES + text.length + (detail?.length ?? 0);
}

function cut(text: string, limitBytes: number): string {
  if (text.length <= limitBytes) return text;
  // A copy, because a slice would keep the whole of a large body alive.
  const kept = bytesOf(bufferOf(wholeCharacters(asBytes(text), 0, limitBytes)));
  return `${kept}... (${text.length - kept.length} more bytes)`;
}
