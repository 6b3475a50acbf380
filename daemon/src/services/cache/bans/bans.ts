import { Tag } from '../../../facts/telemetry/writer.js';
import type { CachedObject } from '../cached-object.js';
import type { Catalog } from '../catalog/catalog.js';
import type { CacheEnvironment } from '../environment.js';
import type { InvalidationHistory } from '../invalidations.js';
import type { CacheQuery } from '../query.js';
import { BanList } from './ban-list.js';
import type { Ban } from './ban.js';
import { BanError, parseConditions } from './condition.js';
import { Lurker } from './lurker.js';

/** Adding a ban costs nothing: look-ups and the lurker test the objects later. */
export class Bans {
  readonly list: BanList;

  private readonly lurker: Lurker;

  constructor(
    private readonly environment: CacheEnvironment,
    catalog: Catalog,
    private readonly history: InvalidationHistory,
    private readonly strike: (object: CachedObject) => void,
  ) {
    this.list = new BanList(environment, () => this.lurker.remind());
    this.lurker = new Lurker(environment, catalog, this.list, strike);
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
    const ban = this.list.append(parseConditions(words, this.environment));
    this.history.record({
      strikes: (object, request) => ban.strikes(object, request, { conditionCount: 0 }),
      orderedBy,
    });
    this.lurker.prompt();
  }

  /** Tests the bans that are new to an object, and invalidates it if one strikes. */
  strikeAtLookup(object: CachedObject, query: CacheQuery): boolean {
    const { list } = this;
    if (object.banSerial === list.newest.serial) return false;
    const { main } = this.environment.counters;
    const tally = { conditionCount: 0 };
    let isStruck = false;
    let ban: Ban | undefined = list.newest;
    for (; !isStruck && ban && ban.serial > object.banSerial; ban = ban.older) {
      isStruck = !ban.isCompleted && ban.strikes(object, query.req, tally);
    }
    main.bans_tested++;
    main.bans_tests_tested += tally.conditionCount;
    if (!isStruck) list.advance(object, list.newest);
    if (list.oldest.objects.length === 0) this.lurker.prompt();
    if (!isStruck) return false;
    query.log.text(Tag.ExpBan, `${object.xid} banned lookup`);
    main.bans_obj_killed++;
    this.strike(object);
    return true;
  }

  /** Listing is also how an operator prods the lurker. */
  present(): Ban[] {
    this.lurker.prompt();
    return [...this.list.newestFirst()];
  }

  close(): void {
    this.lurker.close();
  }
}
