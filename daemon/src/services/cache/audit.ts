import { NO_ROW } from '../../base/rows/column.js';
import type { BanList } from './bans/ban-list.js';
import type { Catalog } from './catalog/catalog.js';
import type { CacheEnvironment } from './environment.js';

/** What is wrong with a cache that no request or fetch is using. Visits every object. */
export function audit(environment: CacheEnvironment, catalog: Catalog, bans: BanList): string[] {
  const problems = [...catalog.unpackedObjects]
    .filter(({ references }) => references > 0)
    .map(({ xid, references }) => `${references} references to object ${xid}`);
  const ownedBytes = environment.stores.all.map(() => 0);
  let objectCount = 0;
  for (const { objects } of bans.newestFirst()) {
    for (let row = objects.first; row !== NO_ROW; row = objects.after(row)) {
      const object = catalog.acquire(row);
      if (object.body) ownedBytes[object.body.store.number] += object.body.chargedBytes;
      object.release();
      objectCount++;
    }
  }
  const strayCount = environment.counters.main.n_objectcore - objectCount;
  if (strayCount !== 0) problems.push(`${strayCount} objects that are not in the cache`);
  for (const { name, number, usedBytes } of environment.stores.all) {
    const strayBytes = usedBytes - ownedBytes[number];
    if (strayBytes !== 0)
      problems.push(`${strayBytes} bytes of storage ${name} that no object owns`);
  }
  return problems;
}
