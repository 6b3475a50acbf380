import { Tag } from '../../../facts/telemetry/writer.js';
import type { CachedObject } from '../cached-object.js';
import { RowLinks } from '../../../base/rows/row-list.js';
import type { Inventory } from '../inventory.js';
import type { CacheQuery } from '../query.js';
import { Ban } from './ban.js';
import { BanError, type Condition, parseConditions } from './condition.js';
import { Lurker } from './lurker.js';

/** The list of bans. Adding one costs nothing: look-ups and the lurker test the objects later. */
export class Bans {
  newest: Ban;
  oldest: Ban;
  readonly lurker: Lurker;

  private readonly links = new RowLinks();
  private readonly bySerial = new Map<number, Ban>();
  private readonly activeByText = new Map<string, Ban>();

  constructor(private readonly inventory: Inventory) {
    this.lurker = new Lurker(this, inventory);
    // Every object hangs on some ban, so the list starts with an empty one.
    this.newest = this.oldest = this.create(0, []);
    this.complete(this.newest);
  }

  /** For VCL, where quotes mean nothing. Gives the reason if the expression cannot be used. */
  add(expression: string | undefined, orderedBy?: number): string | undefined {
    if (expression === undefined) return 'Null argument';
    try {
      this.addWords(expression.split(/[ \t\r\n]+/).filter(Boolean), orderedBy);
      return undefined;
    } catch (error) {
      if (error instanceof BanError) return error.message;
      throw error;
    }
  }

  /** Throws `BanError`. */
  addWords(words: readonly string[], orderedBy?: number): void {
    const { environment } = this.inventory;
    const ban = this.create(this.newest.serial + 1, parseConditions(words, environment));
    ban.older = this.newest;
    this.newest = this.newest.newer = ban;
    this.inventory.history.record({
      strikes: (object, request) => ban.strikes(object, request, { conditionCount: 0 }),
      orderedBy,
    });
    const duplicate = this.activeByText.get(ban.text);
    if (duplicate && environment.parameters.ban_dups) {
      this.complete(duplicate);
      environment.counters.main.bans_dups++;
    }
    if (!ban.conditions.some(({ dependsOnTime }) => dependsOnTime)) {
      this.activeByText.set(ban.text, ban);
    }
    this.lurker.prompt();
  }

  /** No ban so far applies to a new object. */
  enter(object: CachedObject): void {
    this.attach(object, this.newest);
  }

  leave(object: CachedObject): void {
    const ban = this.banOf(object);
    ban.objects.remove(object.row);
    if (ban === this.oldest && ban.newer && ban.objects.length === 0) this.lurker.remind();
  }

  /** Records that an object has survived all bans up to this one. */
  advance(object: CachedObject, ban: Ban): void {
    this.leave(object);
    this.attach(object, ban);
  }

  /** Tests the bans that are new to an object, and invalidates it if one strikes. */
  strikeAtLookup(object: CachedObject, query: CacheQuery): boolean {
    if (object.banSerial === this.newest.serial) return false;
    const { main } = this.inventory.environment.counters;
    const tally = { conditionCount: 0 };
    let isStruck = false;
    let ban: Ban | undefined = this.newest;
    for (; !isStruck && ban && ban.serial > object.banSerial; ban = ban.older) {
      isStruck = !ban.isCompleted && ban.strikes(object, query.req, tally);
    }
    main.bans_tested++;
    main.bans_tests_tested += tally.conditionCount;
    if (!isStruck) this.advance(object, this.newest);
    if (this.oldest.objects.length === 0) this.lurker.prompt();
    if (!isStruck) return false;
    query.log.text(Tag.ExpBan, `${object.xid} banned lookup`);
    main.bans_obj_killed++;
    this.inventory.invalidate(object);
    return true;
  }

  complete(ban: Ban): void {
    if (ban.isCompleted) return;
    ban.isCompleted = true;
    this.forgetText(ban);
    const { main } = this.inventory.environment.counters;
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
    const { main } = this.inventory.environment.counters;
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

  close(): void {
    this.lurker.close();
  }

  private create(serial: number, conditions: readonly Condition[]): Ban {
    const { host, counters } = this.inventory.environment;
    const ban = new Ban(serial, host.clock.now(), conditions, this.links);
    this.bySerial.set(serial, ban);
    counters.main.bans_added++;
    this.count(ban, 1);
    return ban;
  }

  private count(ban: Ban, change: number): void {
    const { main } = this.inventory.environment.counters;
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
