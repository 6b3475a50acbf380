import type { StorageLog } from '../storage/index.js';
import { Tag } from '../../facts/telemetry/writer.js';
import type { CachedObject } from './cached-object.js';
import { NO_ROW } from '../../base/rows/column.js';
import { RowLinks, RowList } from '../../base/rows/row-list.js';
import type { Inventory } from './inventory.js';

/** Each store's complete objects, the least recently used first. */
export class Lru {
  private readonly lists: RowList[];

  constructor(private readonly inventory: Inventory) {
    const links = new RowLinks();
    this.lists = inventory.environment.stores.all.map((store) => {
      const list = new RowList(links);
      store.evictOne = (log) => this.evictOne(list, log);
      return list;
    });
  }

  add(object: CachedObject): void {
    if (object.row === NO_ROW) return;
    object.isEvictable = true;
    object.lastMovedAt = this.inventory.environment.host.clock.now();
    this.listOf(object)?.append(object.row);
  }

  remove(object: CachedObject): void {
    this.listOf(object)?.remove(object.row);
    object.isEvictable = false;
  }

  touch(object: CachedObject, now: number): void {
    const { parameters, counters } = this.inventory.environment;
    if (now - object.lastMovedAt < parameters.lru_interval) return;
    const list = this.listOf(object);
    if (!list) return;
    list.remove(object.row);
    list.append(object.row);
    object.lastMovedAt = now;
    counters.main.n_lru_moved++;
  }

  private listOf({ isEvictable, store }: CachedObject): RowList | undefined {
    return isEvictable && store ? this.lists[store.number] : undefined;
  }

  private evictOne(list: RowList, log: StorageLog | undefined): boolean {
    const { catalog, environment } = this.inventory;
    let row = list.first;
    while (row !== NO_ROW && catalog.isInUse(row)) row = list.after(row);
    if (row === NO_ROW) {
      log?.text(Tag.ExpKill, 'LRU_Fail');
      return false;
    }
    const object = catalog.acquire(row);
    log?.text(Tag.ExpKill, `LRU xid=${object.xid}`);
    environment.counters.main.n_lru_nuked++;
    this.inventory.invalidate(object);
    object.release();
    return true;
  }
}
