import { NO_ROW } from '../../base/rows/column.js';
import { RowLinks, RowList } from '../../base/rows/row-list.js';
import { Tag } from '../../facts/telemetry/writer.js';
import type { StorageLog } from '../storage/index.js';
import type { CachedObject } from './cached-object.js';
import type { Catalog } from './catalog/catalog.js';
import type { CacheEnvironment } from './environment.js';

/** Each store's complete objects, the least recently used first. */
export class Lru {
  private readonly lists: RowList[];

  constructor(
    private readonly environment: CacheEnvironment,
    private readonly catalog: Catalog,
    private readonly evict: (object: CachedObject) => void,
  ) {
    const links = new RowLinks();
    this.lists = environment.stores.all.map((store) => {
      const list = new RowList(links);
      store.evictOne = (log) => this.evictOne(list, log);
      return list;
    });
  }

  add(object: CachedObject): void {
    if (object.row === NO_ROW) return;
    object.lastMovedAt = this.environment.host.clock.now();
    this.listOf(object)?.append(object.row);
  }

  remove(object: CachedObject): void {
    this.listOf(object)?.remove(object.row);
  }

  touch(object: CachedObject, now: number): void {
    const { parameters, counters } = this.environment;
    if (now - object.lastMovedAt < parameters.lru_interval) return;
    const list = this.listOf(object);
    if (!list) return;
    list.remove(object.row);
    list.append(object.row);
    object.lastMovedAt = now;
    counters.main.n_lru_moved++;
  }

  private listOf({ state, row, store }: CachedObject): RowList | undefined {
    return state === 'complete' && row !== NO_ROW && store ? this.lists[store.number] : undefined;
  }

  private evictOne(list: RowList, log: StorageLog | undefined): boolean {
    const { catalog, environment } = this;
    let row = list.first;
    while (row !== NO_ROW && catalog.isInUse(row)) row = list.after(row);
    if (row === NO_ROW) {
      log?.text(Tag.ExpKill, 'LRU_Fail');
      return false;
    }
    const object = catalog.acquire(row);
    log?.text(Tag.ExpKill, `LRU xid=${object.xid}`);
    environment.counters.main.n_lru_nuked++;
    this.evict(object);
    object.release();
    return true;
  }
}
