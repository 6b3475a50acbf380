import {
  type Connection,
  formatAddress,
  type Listener,
  type SocketAddress,
  type SocketOption,
  type SystemError,
  systemError,
} from '../../../../daemon/src/index.js';
import { Site } from './choices.js';
import { SimulatedConnection } from './connection.js';
import type { Binding } from './ports.js';
import type { Resource, SimulatedProcess } from './process.js';
import { Task } from './scheduler.js';
import { optionError } from './socket.js';

/** As on the real host. */
const PAUSE_AFTER_ERROR_SECONDS = 0.05;

/** One process's descriptor for a bound socket. */
export class SimulatedListener implements Listener, Resource {
  readonly address: SocketAddress;
  descriptor: number;
  private accepted: ((result: Connection | SystemError) => void) | undefined;
  private readonly accepting: Task;
  private readonly site: Site;

  constructor(
    private readonly owner: SimulatedProcess,
    readonly binding: Binding,
  ) {
    binding.retain();
    this.address = binding.address;
    this.descriptor = owner.open(this);
    this.accepting = new Task(owner, () => this.accept());
    const place = formatAddress(this.address);
    this.site = new Site(
      `${owner.name} ${place} accept`,
      () => `${owner.name} accepted a connection on ${place}`,
    );
  }

  startAccepting(accepted: (result: Connection | SystemError) => void): void {
    if (this.descriptor < 0) return;
    this.accepted = accepted;
    this.binding.owner = this.owner;
    this.binding.acceptors.add(this.wake);
    this.wake();
  }

  stopAccepting(): void {
    this.accepted = undefined;
    this.binding.acceptors.delete(this.wake);
  }

  acceptBacklog(): (Connection | SystemError)[] {
    const results: (Connection | SystemError)[] = [];
    while (this.descriptor >= 0 && this.binding.queue.length > 0) {
      const connection = this.acceptOne();
      if (!connection) return [...results, systemError('EMFILE')];
      results.push(connection);
    }
    return results;
  }

  sealBacklog(): void {
    if (this.descriptor >= 0) this.binding.isSealed = true;
  }

  setBacklog(backlog: number): void {
    if (this.descriptor < 0) throw systemError('EBADF');
    this.binding.backlog = backlog;
  }

  setOption(option: SocketOption, value: number | string): void {
    const error = this.descriptor < 0 ? 'EBADF' : optionError(this.address, option, value);
    if (error) throw systemError(error);
    this.binding.options.set(option, value);
  }

  close(): void {
    if (this.descriptor < 0) return;
    this.stopAccepting();
    this.owner.release(this.descriptor);
    this.descriptor = -1;
    this.binding.release();
  }

  abort(): void {
    this.close();
  }

  private readonly wake = (): void => {
    if (this.binding.queue.length > 0) this.owner.kernel.scheduler.wake(this.accepting, this.site);
  };

  private accept(): void {
    const { accepted, owner } = this;
    if (accepted === undefined || this.binding.queue.length === 0) return;
    const connection = this.acceptOne();
    if (connection) this.wake();
    else owner.kernel.scheduler.schedule(this.accepting, PAUSE_AFTER_ERROR_SECONDS);
    accepted(connection ?? systemError('EMFILE'));
  }

  private acceptOne(): Connection | undefined {
    const socket = this.owner.hasSpareDescriptor ? this.binding.queue.shift() : undefined;
    return socket && new SimulatedConnection(this.owner, socket);
  }
}
