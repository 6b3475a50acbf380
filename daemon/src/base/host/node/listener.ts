import { isWildcard } from '../addresses.js';
import type { Timer } from '../clock.js';
import type { Connection, Listener, SocketAddress, SocketOption } from '../network.js';
import { SystemError } from '../system-error.js';
import { NodeConnection, SHUT_READ } from './connection.js';
import type { Io } from './io.js';
import {
  checked,
  EAGAIN,
  ECONNABORTED,
  errorFromErrno,
  lastErrno,
  libc,
  SOCK_CLOEXEC,
  SOCK_NONBLOCK,
} from './libc.js';
import { READABLE, type Watcher } from './poller.js';
import { decodeAddress, localAddressOf, SOCKET_ADDRESS_BYTES } from './socket-address.js';
import { dropConnectionRequests, setSocketOption } from './socket-options.js';

const ACCEPTS_PER_TURN = 64;
/** A backlog that is not sealed may fill as fast as it is emptied. */
const LONGEST_BACKLOG = 65_536;
/** Out of descriptors, the socket stays readable: without a pause we would spin. */
const PAUSE_AFTER_ERROR_SECONDS = 0.05;

export class NodeListener implements Listener, Watcher {
  readonly address: SocketAddress;
  private accepted: ((result: Connection | SystemError) => void) | undefined;
  private readonly peer = Buffer.allocUnsafeSlow(SOCKET_ADDRESS_BYTES);
  private readonly peerLength = new Int32Array(1);
  private readonly pause: Timer;

  constructor(
    private readonly io: Io,
    public descriptor: number,
  ) {
    this.address = localAddressOf(descriptor);
    this.pause = io.clock.timer(() => this.watch());
  }

  startAccepting(accepted: (result: Connection | SystemError) => void): void {
    if (this.descriptor < 0) return;
    if (this.accepted === undefined) this.watch();
    this.accepted = accepted;
  }

  stopAccepting(): void {
    this.accepted = undefined;
    this.pause.cancel();
    this.io.poller.unwatch(this.descriptor);
  }

  acceptBacklog(): (Connection | SystemError)[] {
    const results: (Connection | SystemError)[] = [];
    for (let turn = 0; turn < LONGEST_BACKLOG && this.descriptor >= 0; turn++) {
      const result = this.acceptOne();
      if (result === undefined) break;
      if (result instanceof SystemError && result.errno === ECONNABORTED) continue;
      results.push(result);
      if (result instanceof SystemError) break;
    }
    return results;
  }

  sealBacklog(): void {
    // Shutting a TCP listener down would reset its backlog. A Unix one keeps it.
    if (this.address.family === 'unix') libc.shutdown(this.descriptor, SHUT_READ);
    else dropConnectionRequests(this.descriptor);
  }

  setBacklog(backlog: number): void {
    checked(libc.listen(this.descriptor, backlog));
  }

  setOption(option: SocketOption, value: number | string): void {
    setSocketOption(this.descriptor, option, value);
  }

  close(): void {
    if (this.descriptor < 0) return;
    this.stopAccepting();
    libc.close(this.descriptor);
    this.descriptor = -1;
  }

  onReady(): void {
    for (let turn = 0; turn < ACCEPTS_PER_TURN && this.accepted; turn++) {
      const result = this.acceptOne();
      if (result === undefined) return;
      if (result instanceof SystemError) return this.onAcceptFailed(result);
      this.accepted(result);
    }
  }

  /** Undefined if none is waiting. */
  private acceptOne(): Connection | SystemError | undefined {
    this.peerLength[0] = SOCKET_ADDRESS_BYTES;
    const flags = SOCK_NONBLOCK | SOCK_CLOEXEC;
    const descriptor = libc.accept4(this.descriptor, this.peer, this.peerLength, flags);
    if (descriptor < 0) {
      const errno = lastErrno();
      return errno === EAGAIN ? undefined : errorFromErrno(errno);
    }
    const local = isWildcard(this.address) ? localAddressOf(descriptor) : this.address;
    const remote = decodeAddress(this.peer, this.peerLength[0]);
    return new NodeConnection(this.io, descriptor, local, remote);
  }

  private watch(): void {
    this.io.poller.watch(this.descriptor, READABLE, this);
  }

  private onAcceptFailed(error: SystemError): void {
    if (error.errno !== ECONNABORTED) {
      this.io.poller.unwatch(this.descriptor);
      this.pause.set(PAUSE_AFTER_ERROR_SECONDS);
    }
    this.accepted?.(error);
  }
}
