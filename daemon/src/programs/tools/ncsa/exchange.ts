import { HEAD_TAGS, Tag, type HeadTags } from '../../../facts/tables/log-tags.js';
import type { LogRecord } from '../../../facts/telemetry/log/record.js';
import { afterPrefix, fieldOf } from '../../../facts/telemetry/reading/record-text.js';
import type { Transaction } from '../../../facts/telemetry/reading/transaction.js';

export type Occurrence = 'onTheWire' | 'first' | 'last';

/** The records of one HTTP message, and how many of them describe it as it crossed the network. */
class LoggedMessage {
  constructor(
    private readonly records: readonly LogRecord[],
    readonly tags: HeadTags,
    private readonly wireCount: number,
  ) {}

  /** The method, the URL, the protocol or the status. */
  part(tag: Tag): string | undefined {
    for (let at = this.wireCount - 1; at >= 0; at--)
      if (this.records[at].tag === tag) return this.records[at].text;
    return undefined;
  }

  /** `name` is in lower case. */
  header(name: string, occurrence: Occurrence = 'onTheWire'): string | undefined {
    let found: string | undefined;
    const end = occurrence === 'onTheWire' ? this.wireCount : this.records.length;
    for (let at = 0; at < end; at++) {
      const { tag, text } = this.records[at];
      const isUnset = tag === this.tags.unset && occurrence === 'onTheWire';
      const value = tag === this.tags.header || isUnset ? afterPrefix(text, name) : undefined;
      if (value === undefined) continue;
      if (occurrence === 'first') return value;
      found = isUnset ? undefined : value;
    }
    return found;
  }
}

const HANDLING_CALLS = ['HIT', 'MISS', 'PASS', 'SYNTH'];
const START_LABELS = ['Start:'];
const FIRST_BYTE_LABELS = ['Process:', 'Pipe:', 'Beresp:'];
const END_LABELS = ['Resp:', 'PipeSess:', 'BerespBody:'];

/** What an access log line can tell of a client request or a fetch. Only what is asked is parsed. */
export class Exchange {
  readonly isBackend: boolean;
  readonly request: LoggedMessage;
  readonly response: LoggedMessage;

  constructor(readonly transaction: Transaction) {
    const { records, type } = transaction;
    this.isBackend = type === 'bereq';
    // VCL's changes to what was received, or to what has already been sent, do not count.
    const turningCall = this.isBackend ? 'BACKEND_RESPONSE' : 'RECV';
    const turn = records.findIndex(({ tag, text }) => tag === Tag.VCL_call && text === turningCall);
    const beforeTurn = turn < 0 ? records.length : turn;
    this.request = new LoggedMessage(
      records,
      this.isBackend ? HEAD_TAGS.bereq : HEAD_TAGS.req,
      beforeTurn,
    );
    this.response = this.isBackend
      ? new LoggedMessage(records, HEAD_TAGS.beresp, beforeTurn)
      : new LoggedMessage(records, HEAD_TAGS.resp, records.length);
  }

  /** The request goes on under another id, and is logged there. */
  get wasRestarted(): boolean {
    return this.transaction.records.some(
      ({ tag, text }) => tag === Tag.VCL_return && text === 'restart',
    );
  }

  get peer(): string | undefined {
    return this.isBackend ? this.field(Tag.BackendOpen, 3) : this.field(Tag.ReqStart, 1);
  }

  get requestBytes(): string | undefined {
    return this.field(this.accountingTag, 3) ?? this.field(Tag.PipeAcct, 3);
  }

  get responseBytes(): string | undefined {
    return this.field(this.accountingTag, 6) ?? this.field(Tag.PipeAcct, 4);
  }

  get responseBodyBytes(): string | undefined {
    return this.field(this.accountingTag, 5);
  }

  /** In microseconds since the epoch. */
  get startedAt(): number | undefined {
    return this.microsecondsAt(START_LABELS);
  }

  get durationMicroseconds(): number {
    return Math.max(0, (this.microsecondsAt(END_LABELS) ?? 0) - (this.startedAt ?? Infinity));
  }

  get firstByteSeconds(): string | undefined {
    return fieldOf(this.timestamp(FIRST_BYTE_LABELS), 3);
  }

  get handling(): string {
    let handling = '-';
    for (const { tag, text } of this.transaction.records) {
      if (tag === Tag.HitMiss) handling = 'hitmiss';
      else if (tag === Tag.HitPass) handling = 'hitpass';
      else if (tag === Tag.VCL_return && text === 'pipe' && !this.isBackend) handling = 'pipe';
      else if (
        tag === Tag.VCL_call &&
        HANDLING_CALLS.includes(text) &&
        handling !== `hit${text.toLowerCase()}`
      )
        handling = text.toLowerCase();
    }
    return handling;
  }

  private get accountingTag(): Tag {
    return this.isBackend ? Tag.BereqAcct : Tag.ReqAcct;
  }

  private field(wanted: Tag, number: number): string | undefined {
    return fieldOf(
      this.transaction.records.findLast(({ tag }) => tag === wanted)?.text ?? '',
      number,
    );
  }

  /** The first with one of the labels, or nothing. */
  private timestamp(labels: readonly string[]): string {
    const isWanted = ({ tag, text }: LogRecord): boolean =>
      tag === Tag.Timestamp && labels.some((label) => text.startsWith(label));
    return this.transaction.records.find(isWanted)?.text ?? '';
  }

  private microsecondsAt(labels: readonly string[]): number | undefined {
    const microseconds = Math.round(Number(fieldOf(this.timestamp(labels), 2)) * 1e6);
    return Number.isFinite(microseconds) ? microseconds : undefined;
  }
}
