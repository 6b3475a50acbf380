import type { VclReport } from '../../control/protocol.js';
import { cannotDo } from '../../facts/cli/index.js';
import { type CompiledVcl, Vcl, VclLoadError } from '../../language/index.js';
import type { LoadedVcls } from '../../transaction/loaded-vcl.js';
import type { ModuleRegistry } from '../../transaction/modules/registry.js';
import type { Services } from '../../transaction/services.js';

interface Loaded {
  readonly vcl: Vcl;
  /** What the manager wants. A VCL that tasks still use stays warm until they end. */
  shouldBeWarm: boolean;
  isDiscarded: boolean;
}

function refusal(error: unknown, heading: string): unknown {
  if (!(error instanceof VclLoadError)) return error;
  return cannotDo(error.message ? `${heading}\nMessage:\n\t${error.message}` : heading);
}

/** The worker's VCLs and labels. The manager has checked each order against its own catalog. */
export class VclRegistry implements LoadedVcls {
  active!: Vcl;
  activeLabel: string | undefined = undefined;
  private readonly loaded = new Set<Loaded>();
  private readonly labels = new Map<string, Vcl>();

  constructor(
    private readonly services: Services,
    private readonly modules: ModuleRegistry,
  ) {}

  findLabel(label: string): Vcl | undefined {
    return this.labels.get(label);
  }

  async load(name: string, compiled: CompiledVcl, isWarm: boolean): Promise<void> {
    const entry = {
      vcl: await this.initialize(name, compiled),
      shouldBeWarm: false,
      isDiscarded: false,
    };
    this.loaded.add(entry);
    this.count();
    try {
      this.setWarmth(entry, isWarm);
    } catch (error) {
      await this.unload(entry);
      throw error;
    }
  }

  heat(name: string, isWarm: boolean): void {
    this.setWarmth(this.find(name), isWarm);
  }

  label(label: string, name: string): void {
    this.labels.set(label, this.find(name).vcl);
    if (label === this.activeLabel) this.use(label);
  }

  use(name: string): void {
    const labelled = this.labels.get(name);
    this.active = labelled ?? this.find(name).vcl;
    this.activeLabel = labelled && name;
  }

  async discard(name: string): Promise<void> {
    if (this.labels.delete(name)) return;
    const entry = this.find(name);
    entry.isDiscarded = true;
    entry.shouldBeWarm = false;
    this.count();
    await this.settle(entry);
  }

  report(): VclReport[] {
    return [...this.loaded].map(({ vcl, shouldBeWarm, isDiscarded }) => ({
      name: vcl.name,
      busy: vcl.references,
      temperature: shouldBeWarm ? 'warm' : vcl.isWarm ? 'busy' : 'cold',
      isDiscarded,
    }));
  }

  private async initialize(name: string, compiled: CompiledVcl): Promise<Vcl> {
    try {
      const vcl = new Vcl(name, compiled, this.services, this.modules);
      await vcl.init();
      return vcl;
    } catch (error) {
      throw refusal(error, `VCL "${name}" Failed initialization`);
    }
  }

  private find(name: string): Loaded {
    const entry = [...this.loaded].find(
      ({ vcl, isDiscarded }) => vcl.name === name && !isDiscarded,
    );
    if (!entry) throw cannotDo(`The worker has no VCL named ${name}`);
    return entry;
  }

  private setWarmth(entry: Loaded, isWarm: boolean): void {
    try {
      if (isWarm && !entry.vcl.isWarm) entry.vcl.warm();
    } catch (error) {
      throw refusal(error, `VCL "${entry.vcl.name}" Failed warmup`);
    }
    entry.shouldBeWarm = isWarm;
    void this.settle(entry);
  }

  /** Cools or unloads a VCL that is no longer wanted, now or when its last task has ended. */
  private async settle(entry: Loaded): Promise<void> {
    const { vcl } = entry;
    vcl.onIdle = undefined;
    if (entry.shouldBeWarm) return;
    if (vcl.references > 0) {
      vcl.onIdle = () => this.services.host.clock.defer(() => void this.settle(entry));
      return;
    }
    if (vcl.isWarm) vcl.cool();
    if (entry.isDiscarded) await this.unload(entry);
  }

  private async unload(entry: Loaded): Promise<void> {
    if (!this.loaded.delete(entry)) return;
    await entry.vcl.fini();
    this.count();
  }

  private count(): void {
    const { main } = this.services.counters;
    const all = [...this.loaded];
    main.n_vcl = all.length;
    main.n_vcl_discard = all.filter((entry) => entry.isDiscarded).length;
    main.n_vcl_avail = main.n_vcl - main.n_vcl_discard;
    main.vmods = new Set(all.flatMap((entry) => entry.vcl.compiled.modules)).size;
  }
}
