import type {
  Connection,
  ConnectOptions,
  Listener,
  ListenOptions,
  Network,
  PendingConnection,
  Reservation,
  SocketAddress,
} from '../network.js';
import type { SystemError } from '../system-error.js';
import { bindSocket, Connecting, createStreamSocket } from './connecting.js';
import type { Io } from './io.js';
import {
  checked,
  closingOnError,
  hideFromChildren,
  libc,
  makeNonBlocking,
  systemError,
} from './libc.js';
import { NodeListener } from './listener.js';
import { resolve, resolveNow } from './resolver.js';
import { getOption, setOption } from './socket-options.js';

export class NodeNetwork implements Network {
  readonly resolve = resolve;
  readonly resolveNow = resolveNow;

  constructor(private readonly io: Io) {}

  listen(address: SocketAddress, options: ListenOptions): Listener {
    const descriptor = createStreamSocket(address);
    return closingOnError(descriptor, () => {
      if (address.family === 'ipv6') setOption(descriptor, 'ipv6Only', 1);
      if (address.family !== 'unix') {
        setOption(descriptor, 'reuseAddress', 1);
        setOption(descriptor, 'noDelay', 1);
        if (options.fastOpen) setOption(descriptor, 'fastOpen', options.backlog);
      }
      bindSocket(descriptor, address);
      checked(libc.listen(descriptor, options.backlog));
      return new NodeListener(this.io, descriptor);
    });
  }

  adopt(descriptor: number): Listener {
    const listener = new NodeListener(this.io, descriptor);
    if (!getOption(descriptor, 'isListening')?.readInt32LE()) throw systemError('EINVAL');
    makeNonBlocking(descriptor);
    hideFromChildren(descriptor);
    if (listener.address.family !== 'unix') setOption(descriptor, 'noDelay', 1);
    return listener;
  }

  reserve(address: SocketAddress): Reservation {
    const descriptor = createStreamSocket(address);
    closingOnError(descriptor, () => bindSocket(descriptor, address));
    // A listener that never accepts is just a descriptor with an address.
    return new NodeListener(this.io, descriptor);
  }

  connect(
    address: SocketAddress,
    done: (result: Connection | SystemError) => void,
    options?: ConnectOptions,
  ): PendingConnection {
    return new Connecting(this.io, address, done, options);
  }
}
