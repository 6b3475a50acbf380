import {
  type Connection,
  type ConnectOptions,
  formatAddress,
  type InternetAddress,
  isWildcard,
  type PendingConnection,
  type SocketAddress,
  SystemError,
  systemError,
} from '../../../../daemon/src/index.js';
import { Site } from './choices.js';
import { SimulatedConnection } from './connection.js';
import { isLocal } from './ports.js';
import type { SimulatedProcess } from './process.js';
import { Task } from './scheduler.js';
import { Socket } from './socket.js';

export const UNNAMED: SocketAddress = { family: 'unix', path: '' };
export const LOOPBACK = { ipv4: '127.0.0.1', ipv6: '::1' };

/** TCP drops a SYN that finds the backlog full, and sends it again after each of these. */
const SYN_RETRY_SECONDS = [1, 2, 4, 8, 16, 32, 64];
/** As on the real host. */
const UNIX_RETRY_SECONDS = 0.01;

export class Connecting implements PendingConnection {
  private readonly target: SocketAddress;
  private readonly site: Site;
  private readonly name: string;
  private result: Connection | SystemError | undefined;
  private readonly next: Task;
  private retries = 0;

  constructor(
    private readonly owner: SimulatedProcess,
    address: SocketAddress,
    private readonly done: (result: Connection | SystemError) => void,
    private readonly options?: ConnectOptions,
  ) {
    const isAny = address.family !== 'unix' && isWildcard(address);
    this.target = isAny ? { ...address, ip: LOOPBACK[address.family] } : address;
    this.name = owner.kernel.ports.nameConnection(this.target);
    this.site = new Site(
      `${owner.name} ${this.name} connect`,
      () => `${owner.name} finished connecting to ${formatAddress(address)}`,
    );
    this.next = new Task(owner, () => (this.result ? this.done(this.result) : this.attempt()));
    if (owner.isAlive) this.attempt();
  }

  cancel(): void {
    if (!this.next.isPending) return;
    this.owner.kernel.scheduler.cancel(this.next);
    if (this.result instanceof SimulatedConnection) this.result.abort();
  }

  private attempt(): void {
    const { scheduler } = this.owner.kernel;
    try {
      this.result = this.handshake();
    } catch (error) {
      if (!(error instanceof SystemError)) throw error;
      this.result = error;
    }
    if (this.result) return scheduler.wake(this.next, this.site);
    const isUnix = this.target.family === 'unix';
    scheduler.schedule(this.next, isUnix ? UNIX_RETRY_SECONDS : SYN_RETRY_SECONDS[this.retries++]);
  }

  /** Undefined while the backlog is full or sealed. */
  private handshake(): Connection | undefined {
    const { owner, target } = this;
    owner.requireDescriptor();
    if (this.retries === SYN_RETRY_SECONDS.length) throw systemError('ETIMEDOUT');
    const source = target.family === 'unix' ? UNNAMED : this.sourceFor(target);
    const binding = owner.kernel.ports.findListening(target, owner);
    if (binding.isSealed && target.family === 'unix') throw systemError('ECONNREFUSED');
    if (binding.isFull || binding.isSealed) return undefined;
    const [ours, theirs] = Socket.pair(this.name, [source, owner], [target, binding.owner]);
    theirs.options = new Map(binding.options);
    binding.queue.push(theirs);
    for (const wake of binding.acceptors) wake();
    return new SimulatedConnection(owner, ours);
  }

  private sourceFor({ family }: InternetAddress): InternetAddress {
    const wanted = this.options?.source;
    const port = wanted?.port || this.owner.kernel.ports.nextSourcePort();
    if (wanted === undefined || isWildcard(wanted)) return { family, ip: LOOPBACK[family], port };
    if (wanted.family !== family) throw systemError('EINVAL');
    if (!isLocal(wanted)) throw systemError('EADDRNOTAVAIL');
    return { ...wanted, port };
  }
}
