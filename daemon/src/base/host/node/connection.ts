import type { Timer } from '../clock.js';
import type {
  Connection,
  ConnectionHandler,
  PeerCredentials,
  SocketAddress,
  SocketOption,
  TcpInfo,
} from '../network.js';
import type { Io } from './io.js';
import { EAGAIN, EPIPE, errorFromErrno, lastErrno, libc } from './libc.js';
import {
  EDGE_TRIGGERED,
  FAILED,
  HUNG_UP,
  PEER_ENDED,
  READABLE,
  URGENT,
  type Watcher,
  WRITABLE,
} from './poller.js';
import { peerCredentialsOf, resetOnClose, setSocketOption, tcpInfoOf } from './socket-options.js';
import { type Part, partsAfter, READ_BYTES } from './transfer.js';

export const SHUT_READ = 0;
const SHUT_WRITE = 1;
/** After one of these, a short read does not prove that nothing is left to learn. */
const UNUSUAL = PEER_ENDED | HUNG_UP | FAILED | URGENT;
/** So that a fast sender cannot keep the others waiting. */
const READS_PER_TURN = 4;
/** How long a closed connection may hold queued bytes of which its peer takes none. */
const CLOSE_STALL_SECONDS = 60;

/**
 * A non-blocking socket. It is watched for edges, once, so pausing, resuming and waiting for room
 * cost no system call, and an exchange costs one read and one write.
 */
export class NodeConnection implements Connection, Watcher {
  queuedBytes = 0;
  private handler: ConnectionHandler | undefined = undefined;
  private queue: Part[] | undefined = undefined;
  private closeTimer: Timer | undefined = undefined;
  /** The errno that broke the connection, or 0. */
  private failure = 0;
  private isWatched = false;
  private isPaused = false;
  private isReadScheduled = false;
  private mayHaveInput = false;
  private mustReadUntilEmpty = false;
  private hasInputEnded = false;
  private hasOutputEnded = false;
  private hasReportedFailure = false;
  /** By its owner. The descriptor stays open while the queue empties. */
  private isClosed = false;

  constructor(
    private readonly io: Io,
    public descriptor: number,
    readonly local: SocketAddress,
    readonly remote: SocketAddress,
  ) {}

  setHandler(handler: ConnectionHandler): void {
    if (this.isClosed) return;
    this.handler = handler;
    this.watch();
    this.readSoon();
  }

  write(data: Part | readonly Part[]): boolean {
    if (this.isClosed || this.failure !== 0) return false;
    if (this.hasOutputEnded) return this.fail(EPIPE);
    const parts = typeof data === 'string' || data instanceof Uint8Array ? [data] : data;
    const rest = this.queue === undefined ? this.send(parts) : parts;
    if (rest === undefined) return this.failure === 0;
    this.queue ??= [];
    for (const part of rest) {
      this.queue.push(typeof part === 'string' ? part : Buffer.from(part));
      this.queuedBytes += part.length;
    }
    this.watch();
    return false;
  }

  sendUrgent(text: string): void {
    if (text === '') return;
    this.write(text.slice(0, -1));
    this.io.transfer.sendUrgent(this.descriptor, text.charCodeAt(text.length - 1));
  }

  pause(): void {
    this.isPaused = true;
  }

  resume(): void {
    this.isPaused = false;
    this.readSoon();
  }

  shutdown(direction: 'read' | 'write' | 'both'): void {
    if (this.isClosed) return;
    if (direction !== 'write') libc.shutdown(this.descriptor, SHUT_READ);
    if (direction === 'read') return;
    this.hasOutputEnded = true;
    if (this.queue === undefined) libc.shutdown(this.descriptor, SHUT_WRITE);
  }

  close(): void {
    if (this.isClosed) return;
    if (this.queue === undefined) return this.abort();
    this.isClosed = true;
    this.handler = undefined;
    this.closeTimer = this.io.clock.after(CLOSE_STALL_SECONDS, () => this.abort());
  }

  abort(options?: { readonly reset: boolean }): void {
    if (this.descriptor < 0) return;
    if (options?.reset) resetOnClose(this.descriptor);
    this.io.poller.forget(this.descriptor);
    libc.close(this.descriptor);
    // The number may be another connection's from now on.
    this.descriptor = -1;
    this.isClosed = true;
    this.handler = undefined;
    this.closeTimer?.cancel();
    this.dropQueue();
  }

  setOption(option: SocketOption, value: number | string): void {
    setSocketOption(this.descriptor, option, value);
  }

  peerCredentials(): PeerCredentials | undefined {
    return this.local.family === 'unix' ? peerCredentialsOf(this.descriptor) : undefined;
  }

  tcpInfo(): TcpInfo | undefined {
    return tcpInfoOf(this.descriptor);
  }

  onReady(events: number): void {
    if ((events & UNUSUAL) !== 0) this.mustReadUntilEmpty = true;
    if ((events & (READABLE | UNUSUAL)) !== 0) this.mayHaveInput = true;
    if (this.queue !== undefined && (events & (WRITABLE | UNUSUAL)) !== 0) this.flush(this.queue);
    this.read();
  }

  private watch(): void {
    if (this.isWatched) return;
    this.isWatched = true;
    const events = READABLE | WRITABLE | PEER_ENDED | URGENT | EDGE_TRIGGERED;
    this.io.poller.watch(this.descriptor, events, this);
  }

  private get shouldRead(): boolean {
    return this.mayHaveInput && !this.isPaused && !this.hasInputEnded && this.handler !== undefined;
  }

  private get owesFailure(): boolean {
    return this.failure !== 0 && !this.hasReportedFailure;
  }

  private readSoon(): void {
    if (this.isReadScheduled || !(this.shouldRead || this.owesFailure)) return;
    this.isReadScheduled = true;
    this.io.clock.defer(() => {
      this.isReadScheduled = false;
      this.read();
    });
  }

  private read(): void {
    const { transfer } = this.io;
    for (let turn = 0; this.shouldRead; turn++) {
      if (turn === READS_PER_TURN) return this.readSoon();
      const count = transfer.receive(this.descriptor);
      if (count > 0) {
        this.mayHaveInput = count === READ_BYTES || this.mustReadUntilEmpty;
        this.handler?.onData(transfer.received(count));
      } else if (count === 0) {
        this.hasInputEnded = true;
        // A failed write has taken the socket's error, which leaves a reset looking like an end.
        if (this.failure === 0 || this.failure === EPIPE) this.handler?.onEnd();
      } else {
        const errno = lastErrno();
        this.mayHaveInput = false;
        if (errno !== EAGAIN) this.failure = errno;
      }
    }
    if (this.owesFailure) this.reportFailure();
  }

  /** Returns what the kernel had no room for. */
  private send(parts: readonly Part[]): readonly Part[] | undefined {
    const { transfer } = this.io;
    let rest = parts;
    let restBytes = 0;
    for (let index = 0; index < parts.length; index++) restBytes += parts[index].length;
    while (restBytes > 0) {
      const count = transfer.send(this.descriptor, rest);
      if (count === restBytes) break;
      if (count < 0) {
        const errno = lastErrno();
        if (errno === EAGAIN) return rest;
        this.fail(errno);
        break;
      }
      rest = partsAfter(rest, count);
      restBytes -= count;
    }
    return undefined;
  }

  private flush(queue: Part[]): void {
    const rest = this.send(queue);
    if (rest === queue) return;
    if (rest !== undefined) {
      this.queue = [...rest];
      this.queuedBytes = rest.reduce((sum, part) => sum + part.length, 0);
      this.closeTimer?.set(CLOSE_STALL_SECONDS);
      return;
    }
    this.dropQueue();
    if (this.isClosed) return this.abort();
    if (this.hasOutputEnded) libc.shutdown(this.descriptor, SHUT_WRITE);
    if (this.failure === 0) this.handler?.onDrain();
  }

  private dropQueue(): void {
    this.queue = undefined;
    this.queuedBytes = 0;
  }

  /** The peer may have answered before it hung up, so its bytes are read before we report. */
  private fail(errno: number): false {
    this.failure = errno;
    this.mayHaveInput = true;
    this.mustReadUntilEmpty = true;
    this.readSoon();
    return false;
  }

  private reportFailure(): void {
    if (this.handler === undefined) return;
    this.hasReportedFailure = true;
    this.hasInputEnded = true;
    this.dropQueue();
    this.handler.onError(errorFromErrno(this.failure));
  }
}
