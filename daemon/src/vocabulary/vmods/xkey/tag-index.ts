import type { ObjectHandle, CacheObserver, Row } from '../../../services/cache/index.js';
import type { Head } from '../../../protocols/http/head.js';
import type { CounterValues } from '../../../facts/telemetry/writer.js';

/** One map would stall traffic each time that it doubled. */
const SHARD_COUNT = 256;

/** About what V8 spends on an entry of a map or a set, and on a short string. */
const ENTRY_BYTES = 32;
const STRING_BYTES = 16;

export function splitTags(text: string): Set<string> {
  return new Set(text.split(/[ \t,]+/).filter(Boolean));
}

function tagsOf({ head }: ObjectHandle): Set<string> {
  return splitTags([...head.getAll('xkey'), ...head.getAll('x-hashtwo')].join(' '));
}

/** A slice of a header would keep the whole head alive. */
function detach(tag: string): string {
  return Buffer.from(tag, 'latin1').toString('latin1');
}

/** Finds objects by the tags in their `xkey` headers. */
export class TagIndex implements CacheObserver {
  /** Most tags are on one object, which then needs no set. */
  private readonly shards: Map<string, Row | Set<Row>>[] = [];
  private lastTested: { head: Head; tags: Set<string> } | undefined = undefined;

  constructor(private readonly counters: CounterValues<'XKEY'>) {}

  /** For an object that is not in the index yet. Each is tested against many purges in a row. */
  hasAny(object: ObjectHandle, wanted: readonly string[]): boolean {
    if (this.lastTested?.head !== object.head) {
      this.lastTested = { head: object.head, tags: tagsOf(object) };
    }
    const { tags } = this.lastTested;
    return wanted.some((tag) => tags.has(tag));
  }

  rowsWith(tag: string): Row[] {
    const rows = this.shardOf(tag).get(tag) ?? [];
    return typeof rows === 'number' ? [rows] : [...rows];
  }

  published(object: ObjectHandle): void {
    const tags = tagsOf(object);
    for (const tag of tags) this.link(tag, object.row);
    if (tags.size > 0) this.count('g_oc_bytes', ENTRY_BYTES);
  }

  removed(object: ObjectHandle): void {
    let wasLinked = false;
    for (const tag of tagsOf(object)) wasLinked = this.unlink(tag, object.row) || wasLinked;
    if (wasLinked) this.count('g_oc_bytes', -ENTRY_BYTES);
  }

  private link(tag: string, row: Row): void {
    const shard = this.shardOf(tag);
    const rows = shard.get(tag);
    this.count('g_ochead_bytes', ENTRY_BYTES);
    if (rows === undefined) {
      shard.set(detach(tag), row);
      this.countTag(tag, 1);
    } else if (typeof rows === 'number') {
      shard.set(tag, new Set([rows, row]));
    } else {
      rows.add(row);
    }
  }

  /** False for an object that was cached before the module was loaded. */
  private unlink(tag: string, row: Row): boolean {
    const shard = this.shardOf(tag);
    const rows = shard.get(tag);
    const wasLinked = typeof rows === 'object' ? rows.delete(row) : rows === row;
    if (!wasLinked) return false;
    this.count('g_ochead_bytes', -ENTRY_BYTES);
    if (typeof rows === 'object' && rows.size > 0) return true;
    shard.delete(tag);
    this.countTag(tag, -1);
    return true;
  }

  private shardOf(tag: string): Map<string, Row | Set<Row>> {
    let hash = 0;
    for (let index = 0; index < tag.length; index++) {
      hash = (31 * hash + tag.charCodeAt(index)) % SHARD_COUNT;
    }
    return (this.shards[hash] ??= new Map());
  }

  private countTag(tag: string, change: number): void {
    this.counters.g_keys += change;
    this.count('g_hashhead_bytes', change * (ENTRY_BYTES + STRING_BYTES + tag.length));
  }

  private count(gauge: 'g_hashhead_bytes' | 'g_ochead_bytes' | 'g_oc_bytes', bytes: number): void {
    this.counters[gauge] += bytes;
    this.counters.g_bytes += bytes;
  }
}
