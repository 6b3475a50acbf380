import type { CounterValues } from '../../facts/telemetry/writer.js';
import { Pool } from './pool.js';
import type { Route } from './route.js';
import type { BackendServices } from './services.js';

/** One pool for each route, so that connections outlive a change of VCL. */
export class Pools {
  private readonly byRoute = new Map<string, Pool>();
  private readonly counters: CounterValues<'VCP'>;
  /** Varnish counts its pools by their locks. */
  private readonly lifetimes: CounterValues<'LCK'>;

  constructor(private readonly services: BackendServices) {
    this.counters = services.counters.create('VCP').values;
    this.lifetimes = services.counters.create('LCK', 'conn_pool').values;
  }

  /** The caller releases the pool when it is done with it. */
  acquire(route: Route): Pool {
    const key = JSON.stringify([route.addresses, route.preamble]);
    let pool = this.byRoute.get(key);
    this.counters[pool ? 'ref_hit' : 'ref_miss']++;
    if (!pool) {
      pool = new Pool(this.services, route, () => {
        this.byRoute.delete(key);
        this.lifetimes.destroy++;
      });
      this.lifetimes.creat++;
      this.byRoute.set(key, pool);
    }
    pool.retain();
    return pool;
  }
}
