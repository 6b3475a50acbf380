import { Backend } from './backend.js';
import type { BackendDefinition } from './definition.js';
import type { Director } from './director.js';
import type { Pools } from './pools.js';
import { routeTo } from './route.js';
import type { BackendServices } from './services.js';

/** The backends and directors of one VCL, which warm, cool and end with it. */
export class BackendSet {
  private readonly members: Director[] = [];
  private isWarm = false;

  constructor(
    readonly vclName: string,
    readonly services: BackendServices,
    private readonly pools: Pools,
    private readonly onDiscard: () => void,
  ) {}

  get directors(): readonly Director[] {
    return this.members;
  }

  addBackend(definition: BackendDefinition): Backend {
    const route = routeTo(definition, this.viaOf(definition)?.route);
    return this.add(new Backend(this, definition, route, this.pools.acquire(route)));
  }

  add<Member extends Director>(director: Member): Member {
    this.members.push(director);
    if (this.isWarm) director.warm();
    return director;
  }

  find(name: string): Director | undefined {
    return this.members.find((director) => director.name === name);
  }

  /** Starts the probes and shows the counters. */
  warm(): void {
    if (this.isWarm) return;
    this.isWarm = true;
    for (const director of this.members) director.warm();
  }

  cool(): void {
    if (!this.isWarm) return;
    this.isWarm = false;
    for (const director of this.members) director.cool();
  }

  discard(): void {
    this.cool();
    for (const director of this.members.splice(0)) director.discard();
    this.onDiscard();
  }

  private viaOf({ name, via }: BackendDefinition): Backend | undefined {
    if (via === undefined) return undefined;
    const found = this.find(via);
    if (found instanceof Backend) return found;
    throw new Error(`Backend ${name}: .via names ${via}, which is not an earlier backend`);
  }
}
