import { badArgument, cannotDo } from '../../../facts/cli/index.js';
import type { Host, Timer } from '../../../base/host/index.js';
import type { SocketState } from '../../../transaction/listen-socket.js';
import type { Order } from '../../../control/protocol.js';
import type { Retirement } from '../../../transaction/workload/retirement.js';
import type { Parameters } from '../../../facts/tables/parameters.js';
import type { ChangeQueue } from '../basics/change-queue.js';
import type { Workers } from '../workers/workers.js';
import type { WorkerProcess } from '../workers/worker-process.js';
import { Binder, type Binding, isSameAddress } from './binder.js';
import type { SocketDefinition } from './definition.js';
import { type BoundSocket, handOver } from './handover.js';

export interface ManagedSocket {
  definition: SocketDefinition;
  bindings: readonly Binding[];
  state: SocketState;
  /** Closed by `stop` rather than by the operator, so `start` opens it again. */
  isSuspended?: boolean;
  grace?: Timer;
}

const MOST_SOCKETS = 1024;

export function isServing(socket: ManagedSocket): boolean {
  return socket.state === 'open' || socket.state === 'grace';
}

/** The listen sockets. Each change is complete in manager and workers, or throws `CliError`. */
export class SocketTable {
  readonly binder: Binder;
  /** Discarded, or left behind by `socket.mod`, and perhaps still with connections. */
  cooling: readonly ManagedSocket[] = [];
  private readonly sockets = new Map<string, ManagedSocket>();

  constructor(
    private readonly host: Host,
    parameters: Parameters,
    private readonly changes: ChangeQueue,
    private readonly workers: Workers,
  ) {
    this.binder = new Binder(host, parameters);
  }

  get all(): ManagedSocket[] {
    return [...this.sockets.values()];
  }

  get names(): string[] {
    return [...this.sockets.keys()];
  }

  get(name: string): ManagedSocket {
    const socket = this.sockets.get(name);
    if (!socket) throw badArgument(`No socket named ${name}`);
    return socket;
  }

  async add(definition: SocketDefinition, isClosed: boolean): Promise<void> {
    if (this.sockets.has(definition.name))
      throw badArgument(`Already a socket named ${definition.name}`);
    if (this.sockets.size >= MOST_SOCKETS)
      throw cannotDo(`There can be at most ${MOST_SOCKETS} sockets`);
    const bindings = this.binder.resolve(definition);
    this.checkUnique(definition, bindings);
    const socket: ManagedSocket = { definition, bindings, state: 'closed' };
    this.sockets.set(definition.name, socket);
    try {
      if (!isClosed) await this.open([socket]);
    } catch (error) {
      this.sockets.delete(definition.name);
      await this.publishStates();
      throw error;
    }
  }

  /** All of them or none. Ends a grace period. */
  async open(sockets: readonly ManagedSocket[]): Promise<void> {
    const closed = sockets.filter((socket) => !isServing(socket));
    const bound = await this.bindAndPass(closed);
    closed.forEach((socket, index) => (socket.bindings = bound[index].bindings));
    for (const socket of sockets) setState(socket, 'open');
    await this.publishStates();
  }

  async close(sockets: readonly ManagedSocket[], retirement?: Retirement): Promise<void> {
    const bindings = sockets.filter(isServing).flatMap((socket) => socket.bindings);
    for (const socket of sockets) setState(socket, 'closed');
    await Promise.all([this.publishStates(), this.closeBindings(bindings, retirement)]);
  }

  /** Goes on serving for a while, in a state that health checks can see. */
  async closeAfter(sockets: readonly ManagedSocket[], graceSeconds: number): Promise<void> {
    const { host, changes } = this;
    const timer = host.clock.after(graceSeconds, () => {
      // Some may have been opened, closed or given another grace since.
      void changes.run(() => this.close(sockets.filter((socket) => socket.grace === timer)));
    });
    for (const socket of sockets) {
      if (isServing(socket)) setState(socket, 'grace', timer);
      else setState(socket, 'closed');
    }
    await this.publishStates();
  }

  /** An address that the new endpoint shares with the old keeps its descriptor and connections. */
  async modify(definition: SocketDefinition): Promise<void> {
    const socket = this.get(definition.name);
    const before = { ...socket };
    const kept = (binding: Binding): Binding =>
      before.bindings.find((old) => isSameAddress(old.address, binding.address)) ?? binding;
    let bindings: readonly Binding[] =
      definition.endpoint === before.definition.endpoint
        ? before.bindings
        : this.binder.resolve(definition).map(kept);
    this.checkUnique(definition, bindings);
    if (isServing(socket)) [{ bindings }] = await this.bindAndPass([{ definition, bindings }]);
    socket.definition = definition;
    socket.bindings = bindings;
    await this.retire(
      before.definition,
      before.bindings.filter((old) => !bindings.includes(old)),
    );
  }

  async discard(name: string): Promise<void> {
    const socket = this.get(name);
    setState(socket, 'closed');
    this.sockets.delete(name);
    await Promise.all([this.publishStates(), this.retire(socket.definition, socket.bindings)]);
  }

  /** Closes them until the next `start`. */
  async suspend(sockets: readonly ManagedSocket[], retirement?: Retirement): Promise<void> {
    const open = sockets.filter((socket) => socket.state === 'open');
    await this.close(sockets.filter(isServing), retirement);
    for (const socket of open) socket.isSuspended = true;
  }

  get suspended(): ManagedSocket[] {
    return this.all.filter((socket) => socket.isSuspended);
  }

  applyParameters(): void {
    for (const { definition, bindings } of this.all) {
      for (const { listener } of bindings)
        if (listener) this.binder.configure(listener, definition);
    }
  }

  get statesOrder(): Order {
    return {
      kind: 'setSocketStates',
      states: this.all.map(({ definition, state }) => [definition.name, state]),
    };
  }

  passTo(worker: WorkerProcess): Promise<void> {
    return handOver(worker, this.all.filter(isServing), this.host.random);
  }

  /** The connections of each binding, over all workers. Forgets cooling sockets that have none. */
  async countConnections(): Promise<Map<number, number>> {
    const asked = this.cooling;
    const counts = new Map<number, number>();
    for (const report of await this.workers.reports()) {
      for (const [id, count] of report.connections) counts.set(id, (counts.get(id) ?? 0) + count);
    }
    const isInUse = (socket: ManagedSocket): boolean =>
      socket.bindings.some(({ id }) => counts.get(id));
    this.cooling = this.cooling.filter((socket) => isInUse(socket) || !asked.includes(socket));
    return counts;
  }

  private async bindAndPass(sockets: readonly BoundSocket[]): Promise<BoundSocket[]> {
    const unbound = sockets
      .flatMap((socket) => socket.bindings)
      .filter((binding) => !binding.listener);
    const { workers, host } = this;
    try {
      const bound: BoundSocket[] = [];
      for (const { definition, bindings } of sockets) {
        bound.push({ definition, bindings: await this.binder.bindAll(definition, bindings) });
      }
      if (workers.current) await handOver(workers.current, bound, host.random);
      return bound;
    } catch (error) {
      this.binder.release(unbound);
      throw error;
    }
  }

  private async retire(definition: SocketDefinition, bindings: readonly Binding[]): Promise<void> {
    const closing = this.closeBindings(bindings);
    this.cooling = [...this.cooling, { definition, bindings, state: 'cooling' }];
    await closing;
    await this.countConnections();
  }

  /** The worker's descriptor is the last to close, once it has accepted the backlog. */
  private closeBindings(bindings: readonly Binding[], retirement?: Retirement): Promise<void> {
    this.binder.release(bindings);
    return this.workers.tellAll({
      kind: 'closeSockets',
      bindingIds: bindings.map(({ id }) => id),
      retirement,
    });
  }

  private publishStates(): Promise<void> {
    return this.workers.tellAll(this.statesOrder);
  }

  private checkUnique({ name, endpoint }: SocketDefinition, bindings: readonly Binding[]): void {
    const clashes = ({ address }: Binding): boolean =>
      bindings.some((own) => isSameAddress(own.address, address));
    const other = this.all.find(
      (socket) => socket.definition.name !== name && socket.bindings.some(clashes),
    );
    if (!other) return;
    const { definition } = other;
    throw cannotDo(
      `-a arguments ${definition.endpoint} and ${endpoint} have same address (sockets ${definition.name} and ${name})`,
    );
  }
}

function setState(socket: ManagedSocket, state: SocketState, grace?: Timer): void {
  socket.state = state;
  socket.grace = grace;
  socket.isSuspended = false;
}
