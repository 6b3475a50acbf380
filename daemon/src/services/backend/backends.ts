import { BackendSet } from './backend-set.js';
import { Pools } from './pools.js';
import type { BackendServices } from './services.js';

/** Every backend and director of a worker, by VCL. */
export class Backends {
  private readonly pools: Pools;
  private readonly live = new Set<BackendSet>();

  constructor(private readonly services: BackendServices) {
    this.pools = new Pools(services);
  }

  /** In the order in which their VCLs were loaded. */
  get sets(): Iterable<BackendSet> {
    return this.live;
  }

  /** For a VCL that is being loaded. The set starts cold. */
  createSet(vclName: string): BackendSet {
    const set = new BackendSet(vclName, this.services, this.pools, () => this.live.delete(set));
    this.live.add(set);
    return set;
  }
}
