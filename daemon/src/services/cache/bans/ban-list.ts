import { RowLinks } from '../../../base/rows/row-list.js';
import type { CachedObject } from '../cached-object.js';
import type { CacheEnvironment } from '../environment.js';
import { Ban } from './ban.js';
import type { Condition } from './condition.js';

/** The bans in order, each with the objects that hang on it. */
export class BanList {
  newest: Ban;
  oldest: Ban;

  private readonly links = new RowLinks();
  private readonly bySerial = new Map<number, Ban>();
  private readonly activeByText = new Map<string, Ban>();

  constructor(
    private readonly environment: CacheEnvironment,
    /** Hears that the oldest ban could be dropped. */
    private readonly onNeedless: () => void,
  ) {
    // Every object hangs on some ban, so the list starts with an empty one.
    this.newest = this.oldest = this.create(0, []);
    this.complete(this.newest);
  }

  append(conditions: readonly Condition[]): Ban {
    const { parameters, counters } = this.environment;
    const ban = this.create(this.newest.serial + 1, conditions);
    ban.older = this.newest;
    this.newest = this.newest.newer = ban;
    const duplicate = this.activeByText.get(ban.text);
    if (duplicate && parameters.ban_dups) {
      this.complete(duplicate);
      counters.main.bans_dups++;
    }
    if (!conditions.some(({ dependsOnTime }) => dependsOnTime))
      this.activeByText.set(ban.text, ban);
    return ban;
  }

  /** No ban so far applies to a new object. */
  enter(object: CachedObject): void {
    this.attach(object, this.newest);
  }

  leave(object: CachedObject): void {
    const ban = this.banOf(object);
    ban.objects.remove(object.row);
    if (ban === this.oldest && ban.newer && ban.objects.length === 0) this.onNeedless();
  }

  /** Records that an object has survived all bans up to this one. */
  advance(object: CachedObject, ban: Ban): void {
    this.leave(object);
    this.attach(object, ban);
  }

  complete(ban: Ban): void {
    if (ban.isCompleted) return;
    ban.isCompleted = true;
    this.forgetText(ban);
    const { main } = this.environment.counters;
    main.bans_completed++;
    main.bans_persisted_fragmentation += ban.text.length;
  }

  /** Drops the oldest ban if no object hangs on it and it is not the only one. */
  dropOldest(): boolean {
    const ban = this.oldest;
    if (!ban.newer || ban.objects.length > 0) return false;
    this.oldest = ban.newer;
    this.oldest.older = undefined;
    this.bySerial.delete(ban.serial);
    this.forgetText(ban);
    const { main } = this.environment.counters;
    if (ban.isCompleted) {
      main.bans_completed--;
      main.bans_persisted_fragmentation -= ban.text.length;
    }
    ban.isCompleted = true;
    main.bans_deleted++;
    this.count(ban, -1);
    return true;
  }

  *newestFirst(): Generator<Ban> {
    for (let ban: Ban | undefined = this.newest; ban; ban = ban.older) yield ban;
  }

  private create(serial: number, conditions: readonly Condition[]): Ban {
    const { host, counters } = this.environment;
    const ban = new Ban(serial, host.clock.now(), conditions, this.links);
    this.bySerial.set(serial, ban);
    counters.main.bans_added++;
    this.count(ban, 1);
    return ban;
  }

  private count(ban: Ban, change: number): void {
    const { main } = this.environment.counters;
    main.bans += change;
    main.bans_persisted_bytes += change * ban.text.length;
    if (ban.needsRequest) main.bans_req += change;
    if (ban.needsObject) main.bans_obj += change;
  }

  private forgetText(ban: Ban): void {
    if (this.activeByText.get(ban.text) === ban) this.activeByText.delete(ban.text);
  }

  private attach(object: CachedObject, ban: Ban): void {
    object.banSerial = ban.serial;
    ban.objects.append(object.row);
  }

  private banOf(object: CachedObject): Ban {
    const ban = this.bySerial.get(object.banSerial);
    if (!ban) throw new Error(`Object ${object.xid} hangs on a ban that is gone`);
    return ban;
  }
}
