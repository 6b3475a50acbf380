import type { MainCounters } from '../../tables/counters.js';
import { HEAD_TAGS, Tag, LOG_TAG_NAMES, TAG_SLOTS, type TagName } from '../../tables/log-tags.js';
import { HEAD_PARTS, LIMIT_RANGE, Side, type TransactionType } from './format.js';
import { SIDE_LETTERS } from './record.js';
import { RingWriter } from './ring-writer.js';
import { TaskLog, type LogOutlet } from './task-log.js';

/** Ids must fit in a VCL integer, which has fifteen digits. */
const ID_LIMIT = 999_999_999_999_999;

/** The parameters that govern the log. */
export interface LogSettings {
  /** True for each tag that is written. */
  readonly vsl_mask: Readonly<Partial<Record<TagName, boolean>>>;
  readonly vsl_reclen: number;
  readonly vsl_buffer: number;
  readonly debug: { readonly syncvsl: boolean };
}

/** One worker's log. Until `configure` is called, it writes every tag, at once. */
export class Log {
  /** The id of the next transaction. */
  nextId: number;
  private readonly outlet: LogOutlet;
  private readonly untracked: TaskLog;

  constructor(memory: ArrayBuffer, counters: MainCounters, firstId = 1) {
    this.nextId = firstId;
    this.outlet = {
      ring: new RingWriter(memory, counters),
      counters,
      enabled: new Uint8Array(TAG_SLOTS).fill(1),
      headFlags: new Uint8Array(TAG_SLOTS).fill(2 ** HEAD_PARTS - 1),
      recordLimitBytes: 255,
      bufferBytes: 16384,
      isSynchronous: true,
      spareBuffers: [],
      allocateId: () => this.allocateId(),
    };
    this.untracked = new TaskLog(this.outlet, 0, undefined, Side.None, false);
  }

  /** Call it again whenever a parameter has changed. */
  configure(settings: LogSettings): void {
    const { outlet } = this;
    // A packed batch can be somewhat larger than the text that it is accounted as.
    const largestBytes = outlet.ring.segmentBytes >>> 1;
    outlet.bufferBytes = Math.min(settings.vsl_buffer, largestBytes);
    outlet.recordLimitBytes = Math.min(settings.vsl_reclen, largestBytes, LIMIT_RANGE - 1);
    outlet.isSynchronous = settings.debug.syncvsl;
    for (const name of LOG_TAG_NAMES) outlet.enabled[Tag[name]] = settings.vsl_mask[name] ? 1 : 0;
    for (const { method } of Object.values(HEAD_TAGS)) {
      const parts = outlet.enabled.subarray(method, method + HEAD_PARTS);
      outlet.headFlags[method] = parts.reduce((flags, bit, part) => flags | (bit << part), 0);
    }
  }

  /** Lets a caller skip the work of making a text that the mask would drop. */
  isEnabled(tag: Tag): boolean {
    return this.outlet.enabled[tag] === 1;
  }

  /** A record that belongs to no transaction: its id is 0. */
  text(tag: Tag, text: string): void {
    this.untracked.text(tag, text);
  }

  /** A record under any id and side, published at once. It lets a test make up a log. */
  record(id: number, side: 'c' | 'b' | '-', tag: Tag, text: string): void {
    new TaskLog(this.outlet, id, undefined, SIDE_LETTERS.indexOf(side), false).text(tag, text);
  }

  allocateId(): number {
    if (this.nextId >= ID_LIMIT) this.nextId = 1;
    return this.nextId++;
  }

  /**
   * Starts a transaction with its Begin record. The caller writes the parent's Link.
   * A session's records are published one by one, the others' in batches.
   */
  begin(type: TransactionType, parentId: number, reason: string, id = this.allocateId()): TaskLog {
    const side = type === 'bereq' ? Side.Backend : Side.Client;
    const task = new TaskLog(this.outlet, id, type, side, type !== 'sess');
    task.relation(Tag.Begin, type, parentId, reason);
    return task;
  }

  /**
   * A batching log with no Begin: for more records of a session under way (its HTTP/2 frames), or
   * with id 0 for work outside any transaction (vcl_init, the ban lurker). The caller flushes it.
   */
  batch(id = 0): TaskLog {
    return new TaskLog(this.outlet, id, undefined, id === 0 ? Side.None : Side.Client, true);
  }
}
