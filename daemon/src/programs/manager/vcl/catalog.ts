import { badArgument, cannotDo, CliStatus, expectOk } from '../../../facts/cli/index.js';
import type { Clock, Timer } from '../../../base/host/index.js';
import type { CompiledVcl } from '../../../language/index.js';
import type { Order } from '../../../control/protocol.js';
import type { Parameters } from '../../../facts/tables/parameters.js';
import type { ChangeQueue } from '../basics/change-queue.js';
import type { Workers } from '../workers/workers.js';

export type VclState = 'auto' | 'cold' | 'warm';

export interface VclProgram {
  readonly kind: 'program';
  readonly name: string;
  readonly compiled: CompiledVcl;
  state: VclState;
  isWarm: boolean;
  /** Runs while a warm program in state `auto` is needed by nothing. */
  cooldown: Timer | undefined;
}

export interface VclLabel {
  readonly kind: 'label';
  readonly name: string;
  target: VclProgram;
}

export type VclEntry = VclProgram | VclLabel;

const LONGEST_NAME = 127;

/**
 * The loaded VCLs and labels, and their temperatures. The running worker is told of each change
 * before it is recorded here, and a new worker is told everything. Throws `CliError`.
 */
export class VclCatalog {
  active: VclEntry | undefined;
  private readonly entries = new Map<string, VclEntry>();

  constructor(
    private readonly clock: Clock,
    private readonly parameters: Parameters,
    private readonly changes: ChangeQueue,
    private readonly workers: Workers,
  ) {}

  get all(): VclEntry[] {
    return [...this.entries.values()];
  }

  find(name: string): VclEntry | undefined {
    return this.entries.get(name);
  }

  get(name: string): VclEntry {
    const entry = this.entries.get(name);
    if (!entry) throw badArgument(`No VCL named ${name} known\n`);
    return entry;
  }

  /** A label depends on its program, and a program on the labels that it switches to. */
  dependenciesOf(entry: VclEntry): VclEntry[] {
    return entry.kind === 'label'
      ? [entry.target]
      : entry.compiled.labels.map((name) => this.get(name));
  }

  dependantsOf(entry: VclEntry): VclEntry[] {
    return this.all.filter((other) => this.dependenciesOf(other).includes(entry));
  }

  /** The given entries, each after those of them that it depends on. */
  inDependencyOrder(entries: readonly VclEntry[]): VclEntry[] {
    return [...this.withDependencies(entries)].filter((entry) => entries.includes(entry));
  }

  checkNewName(name: string): void {
    const illegal = /^[^A-Za-z]|[^\w-]/.exec(name)?.[0];
    if (name === '') throw badArgument('Empty VCL name');
    if (illegal !== undefined) {
      const shown = /[!-~]/.test(illegal)
        ? `'${illegal}'`
        : `0x${illegal.charCodeAt(0).toString(16)}`;
      throw badArgument(`Illegal character in VCL name (${shown})`);
    }
    if (name.length > LONGEST_NAME)
      throw badArgument(`VCL name is longer than ${LONGEST_NAME} characters`);
    if (this.entries.has(name)) throw badArgument(`Already a VCL named ${name}`);
  }

  async add(name: string, compiled: CompiledVcl, state: VclState): Promise<void> {
    const isWarm = state !== 'cold';
    const program: VclProgram = {
      kind: 'program',
      name,
      compiled,
      state,
      isWarm,
      cooldown: undefined,
    };
    // A worker that dies here may have died of this VCL, so that is a failure too.
    const worker = this.workers.current;
    if (worker) expectOk(await worker.ask(orderToCreate(program)));
    this.entries.set(name, program);
    this.reviewCooldowns();
  }

  async use(name: string): Promise<void> {
    const entry = this.get(name);
    if (entry.kind === 'program') await this.requireWarm(entry);
    await this.tellWorker({ kind: 'useVcl', name });
    this.active = entry;
    this.reviewCooldowns();
  }

  async label(name: string, targetName: string): Promise<void> {
    const existing = this.entries.get(name);
    if (!existing) this.checkNewName(name);
    const target = this.get(targetName);
    if (target.kind === 'label') throw cannotDo('VCL labels cannot point to labels');
    if (existing?.kind === 'program') throw badArgument(`${name} is not a label`);
    if (existing && this.withDependencies([target]).has(existing)) {
      throw badArgument(
        `Vcl ${targetName} uses Label ${name}\n` +
          `Pointing label ${name} at ${targetName} would create a loop`,
      );
    }
    await this.requireWarm(target);
    await this.tellWorker({ kind: 'labelVcl', label: name, name: targetName });
    if (existing) existing.target = target;
    else this.entries.set(name, { kind: 'label', name, target });
    this.reviewCooldowns();
  }

  async setState(name: string, state: VclState): Promise<void> {
    const entry = this.get(name);
    if (entry.kind === 'label') throw badArgument('Labels are always warm');
    if (state === 'cold' && this.dependantsOf(entry).length > 0) {
      throw cannotDo('A labeled VCL cannot be set cold');
    }
    if (state === 'cold' && entry === this.active)
      throw cannotDo('Cannot set the active VCL cold.');
    if (state !== 'auto') await this.heat(entry, state === 'warm');
    entry.state = state;
    this.reviewCooldowns();
  }

  /** All of them or none. */
  async discard(entries: readonly VclEntry[]): Promise<void> {
    for (const entry of entries) this.checkDiscardable(entry, entries);
    for (const entry of this.inDependencyOrder(entries).reverse()) {
      await this.tellWorker({ kind: 'discardVcl', name: entry.name });
      this.entries.delete(entry.name);
      if (entry.kind === 'program') stopCooldown(entry);
    }
    this.reviewCooldowns();
  }

  /** What a new worker must be told. */
  ordersToRecreate(): Order[] {
    if (this.entries.size === 0) throw cannotDo('No VCL loaded');
    if (!this.active) throw cannotDo('No active VCL');
    const creations = this.inDependencyOrder(this.all).map(orderToCreate);
    return [...creations, { kind: 'useVcl', name: this.active.name }];
  }

  private withDependencies(
    entries: readonly VclEntry[],
    found = new Set<VclEntry>(),
  ): Set<VclEntry> {
    for (const entry of entries) {
      if (!found.has(entry)) this.withDependencies(this.dependenciesOf(entry), found).add(entry);
    }
    return found;
  }

  private checkDiscardable(entry: VclEntry, goingToo: readonly VclEntry[]): void {
    const { name, kind } = entry;
    if (entry === this.active) throw cannotDo(`Cannot discard active VCL ${kind} ${name}\n`);
    const staying = this.dependantsOf(entry).filter((other) => !goingToo.includes(other));
    if (staying.length === 0) return;
    const heading =
      kind === 'label'
        ? `Cannot discard VCL label ${name}, other VCLs depend on it:`
        : `Cannot discard labeled VCL program ${name}:`;
    throw cannotDo(`${heading}\n${staying.map((other) => `\t${other.name}\n`).join('')}`);
  }

  private async requireWarm(program: VclProgram): Promise<void> {
    if (program.state === 'cold') {
      throw cannotDo(`VCL '${program.name}' is cold - set to auto or warm first`);
    }
    await this.heat(program, true);
  }

  private async heat(program: VclProgram, isWarm: boolean): Promise<void> {
    if (program.isWarm === isWarm) return;
    await this.tellWorker({ kind: 'heatVcl', name: program.name, isWarm });
    program.isWarm = isWarm;
  }

  private reviewCooldowns(): void {
    const { clock, parameters, changes } = this;
    const needed = new Set(this.all.flatMap((entry) => this.dependenciesOf(entry)));
    for (const program of this.all) {
      if (program.kind === 'label') continue;
      if (
        program.state !== 'auto' ||
        !program.isWarm ||
        program === this.active ||
        needed.has(program)
      ) {
        stopCooldown(program);
      } else if (!program.cooldown) {
        const timer = clock.after(parameters.vcl_cooldown, () => {
          void changes.run(async () => {
            if (program.cooldown !== timer) return;
            stopCooldown(program);
            await this.heat(program, false);
          });
        });
        program.cooldown = timer;
      }
    }
  }

  /** If the worker has just died, its successor learns of the change when it starts. */
  private async tellWorker(order: Order): Promise<void> {
    const response = await this.workers.current?.ask(order);
    if (response && response.status !== CliStatus.communication) expectOk(response);
  }
}

function stopCooldown(program: VclProgram): void {
  program.cooldown?.cancel();
  program.cooldown = undefined;
}

function orderToCreate(entry: VclEntry): Order {
  return entry.kind === 'label'
    ? { kind: 'labelVcl', label: entry.name, name: entry.target.name }
    : { kind: 'loadVcl', name: entry.name, vcl: entry.compiled, isWarm: entry.isWarm };
}
