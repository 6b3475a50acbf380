import {
  type Connection,
  type ConnectOptions,
  type InternetAddress,
  type Listener,
  type ListenOptions,
  type Network,
  type PendingConnection,
  type ResolveOptions,
  resolveNow,
  type SocketAddress,
  type SystemError,
  systemError,
} from '../../../../daemon/src/index.js';
import { Site } from './choices.js';
import { Connecting, LOOPBACK } from './connecting.js';
import { SimulatedListener } from './listener.js';
import type { SimulatedProcess } from './process.js';
import { Task } from './scheduler.js';

export class SimulatedNetwork implements Network {
  private readonly lookUps: Site;

  constructor(private readonly owner: SimulatedProcess) {
    this.lookUps = new Site(`${owner.name} resolve`, () => `${owner.name} resolved a name`);
  }

  listen(address: SocketAddress, options: ListenOptions): Listener {
    const listener = this.reserve(address);
    listener.setBacklog(options.backlog);
    return listener;
  }

  /** A simulated process inherits no descriptor. */
  adopt(): Listener {
    throw systemError('EBADF');
  }

  reserve(address: SocketAddress): Listener {
    const { owner } = this;
    owner.requireDescriptor();
    return new SimulatedListener(owner, owner.kernel.ports.bind(address, owner));
  }

  connect(
    address: SocketAddress,
    done: (result: Connection | SystemError) => void,
    options?: ConnectOptions,
  ): PendingConnection {
    return new Connecting(this.owner, address, done, options);
  }

  /** The C library reads numbers and services. The only name that resolves is `localhost`. */
  resolveNow(name: string, service: string, options?: ResolveOptions): InternetAddress[] {
    const isLocalhost = name.toLowerCase() === 'localhost' && !options?.numericOnly;
    return resolveNow(isLocalhost ? LOOPBACK.ipv4 : name, service, { numericOnly: true });
  }

  async resolve(name: string, service: string): Promise<InternetAddress[]> {
    const { owner } = this;
    await new Promise<void>((done) =>
      owner.kernel.scheduler.wake(new Task(owner, done), this.lookUps),
    );
    return this.resolveNow(name, service);
  }
}
