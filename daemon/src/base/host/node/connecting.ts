import type { Timer } from '../clock.js';
import type { Connection, ConnectOptions, PendingConnection, SocketAddress } from '../network.js';
import { SystemError } from '../system-error.js';
import { NodeConnection } from './connection.js';
import type { Io } from './io.js';
import {
  checked,
  EAGAIN,
  EINPROGRESS,
  errorFromErrno,
  lastErrno,
  libc,
  SOCK_CLOEXEC,
  SOCK_NONBLOCK,
  SOCK_STREAM,
} from './libc.js';
import { type Watcher, WRITABLE } from './poller.js';
import { encodeAddress, FAMILIES, localAddressOf } from './socket-address.js';
import { getOption, setOption } from './socket-options.js';

/** A Unix socket whose backlog is full says so at once, and raises no event when it has room. */
const FULL_BACKLOG_RETRY_SECONDS = 0.01;

export function createStreamSocket(address: SocketAddress): number {
  const type = SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC;
  return checked(libc.socket(FAMILIES[address.family], type, 0));
}

export function bindSocket(descriptor: number, address: SocketAddress): void {
  const encoded = encodeAddress(address);
  checked(libc.bind(descriptor, encoded, encoded.length));
}

export class Connecting implements PendingConnection, Watcher {
  private descriptor = -1;
  private retry: Timer | undefined;
  private isOver = false;

  constructor(
    private readonly io: Io,
    private readonly address: SocketAddress,
    private readonly done: (result: Connection | SystemError) => void,
    options?: ConnectOptions,
  ) {
    try {
      this.descriptor = createStreamSocket(address);
      if (address.family !== 'unix') setOption(this.descriptor, 'noDelay', 1);
      if (options?.source) bindSocket(this.descriptor, options.source);
      this.attempt(encodeAddress(address));
    } catch (error) {
      if (!(error instanceof SystemError)) throw error;
      this.failSoon(error);
    }
  }

  cancel(): void {
    if (this.isOver) return;
    this.isOver = true;
    this.retry?.cancel();
    if (this.descriptor < 0) return;
    this.io.poller.forget(this.descriptor);
    libc.close(this.descriptor);
  }

  onReady(): void {
    const { io, descriptor } = this;
    const errno = getOption(descriptor, 'pendingError')?.readInt32LE() ?? 0;
    if (errno !== 0) return this.fail(errorFromErrno(errno));
    this.isOver = true;
    io.poller.unwatch(descriptor);
    this.done(new NodeConnection(io, descriptor, localAddressOf(descriptor), this.address));
  }

  private attempt(encoded: Buffer): void {
    const errno = libc.connect(this.descriptor, encoded, encoded.length) < 0 ? lastErrno() : 0;
    if (errno === 0 || errno === EINPROGRESS) {
      this.io.poller.watch(this.descriptor, WRITABLE, this);
    } else if (errno === EAGAIN && this.address.family === 'unix') {
      this.retry = this.io.clock.after(FULL_BACKLOG_RETRY_SECONDS, () => this.attempt(encoded));
    } else {
      this.failSoon(errorFromErrno(errno));
    }
  }

  private failSoon(error: SystemError): void {
    this.io.clock.defer(() => this.fail(error));
  }

  private fail(error: SystemError): void {
    if (this.isOver) return;
    this.cancel();
    this.done(error);
  }
}
