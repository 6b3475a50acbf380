import { compileFunction } from 'node:vm';
import { type Subroutine, SUBROUTINES } from '../../facts/tables/vcl-subroutines.js';
import { Tag } from '../../facts/telemetry/writer.js';
import type { BackendSet, Director } from '../../services/backend/index.js';
import type { EntryPoints, LoadedVcl, TracePoint } from '../../transaction/loaded-vcl.js';
import type { ModuleRegistry, ModuleSource } from '../../transaction/modules/registry.js';
import type { Vmod, VmodEvent } from '../../transaction/modules/vmod.js';
import type { Services } from '../../transaction/services.js';
import type { VclContext } from '../../transaction/vcl-context.js';
import type { CompiledVcl } from '../compiled-vcl.js';
import { type CompiledSubroutine, entryPoint } from './calls.js';
import { Housekeeping } from './housekeeping.js';
import { type Instance, Linker } from './linker.js';

/** `vcl_init` or a module refused. The message is its reason. */
export class VclLoadError extends Error {}

function modulesOf({ modules, userModules }: CompiledVcl, registry: ModuleRegistry): Vmod[] {
  const sourceOf = (name: string): ModuleSource | undefined =>
    userModules.find((source) => source.name === name);
  return modules.flatMap((name) => registry.open(name, sourceOf(name)) ?? []);
}

function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** A VCL in a worker. Its life: `init`, then `warm` and `cool` in turns, then `fini`. */
export class Vcl implements LoadedVcl {
  readonly syntax: number;
  readonly tracePoints: readonly TracePoint[];
  subroutines!: EntryPoints;
  readonly backends: BackendSet;
  defaultBackend: Director | undefined = undefined;
  readonly moduleState = new Map<object, unknown>();
  /** The tasks that use it. */
  references = 0;
  /** Called each time that the last reference goes. */
  onIdle: (() => void) | undefined = undefined;
  isWarm = false;

  /** Those that have had their `load` event. */
  private readonly modules: Vmod[] = [];
  private instances: readonly Instance[] = [];

  constructor(
    readonly name: string,
    readonly compiled: CompiledVcl,
    private readonly services: Services,
    private readonly registry: ModuleRegistry,
  ) {
    this.syntax = compiled.syntax;
    this.tracePoints = compiled.tracePoints;
    this.backends = services.backends.createSet(name);
  }

  acquire(): this {
    this.references++;
    return this;
  }

  release(): void {
    if (--this.references === 0) this.onIdle?.();
  }

  /** Creates the backends and runs `vcl_init`. If that fails: cleans up, and throws `VclLoadError`. */
  async init(): Promise<void> {
    const task = new Housekeeping(this, this.services);
    try {
      this.link(task.context);
    } catch (error) {
      this.discard(task);
      throw new VclLoadError(messageOf(error));
    }
    const action = await task.run('init');
    task.end();
    const missing = this.instances.find((instance) => !instance.exists);
    if (action === 'ok' && !missing) return;
    // vcl_init may have got half way, and left something for vcl_fini to undo.
    await this.fini();
    throw new VclLoadError(task.context.failure ?? `Object ${missing?.name} not initialized`);
  }

  /** Starts probes and backend counters. Throws `VclLoadError` if a module refuses. */
  warm(): void {
    if (this.isWarm) return;
    const task = new Housekeeping(this, this.services);
    const warmed: Vmod[] = [];
    try {
      for (const module of this.modules) {
        module.events?.warm?.(task.context);
        warmed.push(module);
      }
    } catch (error) {
      this.notify(task, warmed, 'cold');
      throw new VclLoadError(messageOf(error));
    }
    task.end();
    this.isWarm = true;
    this.backends.warm();
  }

  cool(): void {
    if (!this.isWarm) return;
    this.isWarm = false;
    this.notify(new Housekeeping(this, this.services), this.modules, 'cold');
    this.backends.cool();
  }

  /** Runs `vcl_fini`, and destroys objects and backends. */
  async fini(): Promise<void> {
    this.cool();
    const task = new Housekeeping(this, this.services);
    await task.run('fini');
    task.end();
    this.discard(task);
  }

  private link(context: VclContext): void {
    const { compiled, backends } = this;
    for (const module of modulesOf(compiled, this.registry)) {
      module.events?.load?.(context);
      this.modules.push(module);
    }
    for (const definition of compiled.backends) backends.addBackend(definition);
    this.defaultBackend = backends.find(compiled.defaultBackend);
    const linker = new Linker(this, compiled, this.modules, this.services);
    const program = compileFunction(compiled.code, ['link'], { filename: `vcl:${this.name}` });
    const bodies = program(linker) as Record<Subroutine, CompiledSubroutine>;
    const entries = SUBROUTINES.map((name) => [name, entryPoint(this, name, bodies[name])]);
    this.subroutines = Object.fromEntries(entries) as EntryPoints;
    this.instances = linker.instances;
  }

  private discard(task: Housekeeping): void {
    for (const instance of this.instances.toReversed())
      this.guarded(task, () => instance.destroy());
    this.notify(task, this.modules, 'discard');
    this.backends.discard();
  }

  /** For the events that a module cannot refuse. */
  private notify(task: Housekeeping, modules: readonly Vmod[], event: VmodEvent): void {
    for (const module of modules.toReversed()) {
      this.guarded(task, () => module.events?.[event]?.(task.context));
    }
    task.end();
  }

  private guarded(task: Housekeeping, cleanUp: () => void): void {
    try {
      cleanUp();
    } catch (error) {
      task.log.text(Tag.VCL_Error, messageOf(error));
    }
  }
}
