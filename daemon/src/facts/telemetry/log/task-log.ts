import type { MainCounters } from '../../tables/counters.js';
import { Tag, type HeadTags } from '../../tables/log-tags.js';
import {
  FLAG_UNIT,
  Form,
  LENGTH_UNIT,
  phraseFlags,
  USUAL_REASON,
  Side,
  type TransactionType,
} from './format.js';
import { unpackHead } from './head-records.js';
import type { RingWriter } from './ring-writer.js';

/** What all the tasks of one log share. */
export interface LogOutlet {
  readonly ring: RingWriter;
  readonly counters: MainCounters;
  readonly enabled: Uint8Array;
  /** By a head's method tag: which of its parts are enabled. */
  readonly headFlags: Uint8Array;
  readonly spareBuffers: Float64Array[];
  recordLimitBytes: number;
  bufferBytes: number;
  isSynchronous: boolean;
  allocateId(): number;
}

const NO_BUFFER = new Float64Array(0);
const FIRST_BUFFER_WORDS = 128;
const LONGEST_RECORD_WORDS = 5;
const MOST_SPARE_BUFFERS = 1024;

/** vsl_buffer is spent as if records were text: this much for each, and this much a number. */
const RECORD_OVERHEAD_BYTES = 14;
const NUMBER_BYTES = 8;

/**
 * The log of one transaction. Records wait here, as words and one rope of text, until the
 * transaction ends or they pass vsl_buffer. An idle task holds no buffer.
 */
export class TaskLog {
  /** What Timestamp records are measured from. The first `timestamp` sets both, if nobody has. */
  startedAt = NaN;
  lastEventAt = NaN;

  private words: Float64Array = NO_BUFFER;
  private wordCount = 0;
  private texts = '';
  private recordCount = 0;
  private accountedBytes = 0;

  constructor(
    private readonly outlet: LogOutlet,
    /** The transaction's vxid. */
    public id: number,
    private readonly type: TransactionType | undefined,
    private readonly side: Side,
    private readonly isBatched: boolean,
  ) {}

  /** Lets a caller skip the work of making a text that the mask would drop. */
  isEnabled(tag: Tag): boolean {
    return this.outlet.enabled[tag] === 1;
  }

  text(tag: Tag, text: string): void {
    if (!this.isEnabled(tag)) return;
    this.open(tag + Form.Text, this.clip(text), 0, 1);
    this.close();
  }

  /** Like `text`, and faster for a constant that may be one of `PHRASES`. */
  phrase(tag: Tag, text: string): void {
    if (!this.isEnabled(tag)) return;
    this.openPhrase(tag + Form.Text, text, 0);
    this.close();
  }

  /** A record that is one whole number, such as RespStatus or Length. */
  integer(tag: Tag, value: number): void {
    if (!this.isEnabled(tag)) return;
    const at = this.open(tag + Form.Integer, '', 1, 1);
    this.words[at] = value;
    this.close();
  }

  binary(tag: Tag, bytes: Buffer): void {
    if (!this.isEnabled(tag)) return;
    this.open(tag + Form.Binary, bytes.toString('latin1', 0, this.outlet.recordLimitBytes), 0, 1);
    this.close();
  }

  /**
   * A whole head for the price of one record. `text` is as on the wire: the start line, then
   * `headerCount` unfolded lines. Readers see Method, URL and Protocol (or Protocol, Status and
   * Reason), and a Header for each line.
   */
  head(tags: HeadTags, text: string, headerCount: number): void {
    const flags = this.outlet.headFlags[tags.method];
    if (flags === 0) return;
    const isRequest = tags.method === Tag.ReqMethod || tags.method === Tag.BereqMethod;
    const form = isRequest ? Form.RequestHead : Form.ResponseHead;
    this.pack(tags.method, form, flags, text, headerCount + 3);
  }

  /** One record for each of the `count` lines of `text`. */
  headerLines(tag: Tag, text: string, count: number): void {
    if (this.isEnabled(tag)) this.pack(tag, Form.HeaderLines, 0, text, count);
  }

  timestamp(label: string, now: number): void {
    if (Number.isNaN(this.startedAt)) this.startedAt = now;
    const previous = Number.isNaN(this.lastEventAt) ? this.startedAt : this.lastEventAt;
    this.lastEventAt = now;
    if (!this.isEnabled(Tag.Timestamp)) return;
    const at = this.openPhrase(Tag.Timestamp + Form.Timestamp, label, 3);
    this.words[at] = now;
    this.words[at + 1] = now - this.startedAt;
    this.words[at + 2] = now - previous;
    this.close();
  }

  /** ReqAcct or BereqAcct: the request's bytes, then the response's. Readers add the totals. */
  accounting(
    tag: Tag,
    requestHeadBytes: number,
    requestBodyBytes: number,
    responseHeadBytes: number,
    responseBodyBytes: number,
  ): void {
    if (!this.isEnabled(tag)) return;
    this.fourNumbers(
      tag + Form.Accounting,
      '',
      requestHeadBytes,
      requestBodyBytes,
      responseHeadBytes,
      responseBodyBytes,
    );
  }

  /** For an object that is still being fetched, `progress` is "FETCHED" or "FETCHED LENGTH". */
  hit(objectId: number, ttl: number, grace: number, keep: number, progress = ''): void {
    if (!this.isEnabled(Tag.Hit)) return;
    this.fourNumbers(Tag.Hit + Form.Hit, progress, objectId, ttl, grace, keep);
  }

  /** A sub-level is part of the reason, as in "esi 1". */
  link(type: TransactionType, childId: number, reason: string): void {
    this.relation(Tag.Link, type, childId, reason);
  }

  relation(tag: Tag.Begin | Tag.Link, type: TransactionType, id: number, reason: string): void {
    if (!this.isEnabled(tag)) return;
    const flags = type === 'req' ? 1 : type === 'bereq' ? 2 : 0;
    const text = reason === USUAL_REASON ? '' : this.clip(reason);
    const at = this.open(tag + Form.Relation + flags * FLAG_UNIT, text, 1, 1);
    this.words[at] = id;
    this.close();
  }

  /** For a restart or a retry: Link, End, and Begin under a new id. The clock runs on. */
  continueAs(reason: string): void {
    const { type = 'req', id: previousId } = this;
    const id = this.outlet.allocateId();
    this.link(type, id, reason);
    this.end();
    this.id = id;
    this.relation(Tag.Begin, type, previousId, reason);
  }

  end(): void {
    this.text(Tag.End, '');
    this.flush();
  }

  /** Publishes the records that are waiting. */
  flush(): void {
    if (this.wordCount === 0) return;
    const { outlet } = this;
    outlet.ring.append(
      this.id,
      this.side,
      this.words,
      this.wordCount,
      this.texts,
      outlet.recordLimitBytes,
    );
    outlet.counters.shm_records += this.recordCount;
    if (outlet.spareBuffers.length < MOST_SPARE_BUFFERS) outlet.spareBuffers.push(this.words);
    this.words = NO_BUFFER;
    this.texts = '';
    this.wordCount = this.recordCount = this.accountedBytes = 0;
  }

  private fourNumbers(
    kind: number,
    text: string,
    a: number,
    b: number,
    c: number,
    d: number,
  ): void {
    const at = this.open(kind, text, 4, 1);
    const { words } = this;
    words[at] = a;
    words[at + 1] = b;
    words[at + 2] = c;
    words[at + 3] = d;
    this.close();
  }

  private pack(tag: Tag, form: Form, flags: number, text: string, records: number): void {
    if (text.length + records * RECORD_OVERHEAD_BYTES > this.outlet.bufferBytes) {
      unpackHead(tag, form, flags, text, (part, line) => this.text(part, line));
      return;
    }
    this.open(tag + form + flags * FLAG_UNIT, text, 0, records);
    this.close();
  }

  /** Varnish's limit includes the NUL that ends its text. */
  private clip(text: string): string {
    const limit = this.outlet.recordLimitBytes;
    return text.length < limit ? text : text.slice(0, limit - 1);
  }

  private openPhrase(kind: number, text: string, numbers: number): number {
    const flags = phraseFlags(text);
    if (flags === 0) return this.open(kind, this.clip(text), numbers, 1);
    const at = this.open(kind + flags * FLAG_UNIT, '', numbers, 1);
    this.accountedBytes += text.length;
    return at;
  }

  /** Adds a record's first word and its text. Returns where its numbers go. */
  private open(kind: number, text: string, numbers: number, records: number): number {
    const bytes = text.length + records * RECORD_OVERHEAD_BYTES + numbers * NUMBER_BYTES;
    if (this.accountedBytes + bytes > this.outlet.bufferBytes) this.overflow();
    if (this.wordCount + LONGEST_RECORD_WORDS > this.words.length) this.grow();
    const at = this.wordCount;
    this.words[at] = kind + text.length * LENGTH_UNIT;
    this.wordCount = at + 1 + numbers;
    if (text.length > 0) this.texts += text;
    this.recordCount += records;
    this.accountedBytes += bytes;
    return at + 1;
  }

  private close(): void {
    if (!this.isBatched || this.outlet.isSynchronous) this.flush();
  }

  private overflow(): void {
    if (this.wordCount > 0) this.outlet.counters.shm_flushes++;
    this.flush();
  }

  private grow(): void {
    if (this.wordCount === 0) {
      this.words = this.outlet.spareBuffers.pop() ?? new Float64Array(FIRST_BUFFER_WORDS);
      return;
    }
    const larger = new Float64Array(this.words.length * 2);
    larger.set(this.words);
    this.words = larger;
  }
}
