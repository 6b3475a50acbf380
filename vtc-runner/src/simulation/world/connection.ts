import {
  type Connection,
  type ConnectionHandler,
  type ErrorCode,
  formatAddress,
  type PeerCredentials,
  type SocketAddress,
  type SocketOption,
  systemError,
  type TcpInfo,
} from '../../../../daemon/src/index.js';
import { ByteQueue } from './byte-queue.js';
import { Site } from './choices.js';
import type { Resource, SimulatedProcess } from './process.js';
import { Task } from './scheduler.js';
import { optionError, type Socket, type SocketEvents } from './socket.js';

/** Both as on the real host. */
const READ_BYTES = 64 * 1024;
const CLOSE_STALL_SECONDS = 60;
/** Overwrites lent bytes after the loan, so that code which keeps them fails every time. */
const SCRIBBLE = '#';
const PREVIEW_BYTES = 32;

/** A process's handle on a socket, with the real host's queue and callbacks. */
export class SimulatedConnection implements Connection, Resource, SocketEvents {
  descriptor: number;
  readonly local: SocketAddress;
  readonly remote: SocketAddress;
  private handler: ConnectionHandler | undefined;
  private readonly output = new ByteQueue();
  private failure: ErrorCode | undefined;
  private isPaused = false;
  private hasReportedEnd = false;
  private hasReportedFailure = false;
  private hasOutputEnded = false;
  private isClosed = false;
  private readonly reading: Task;
  private readonly flushing: Task;
  private readonly givingUp: Task;
  private readonly sites: Record<'read' | 'split' | 'flush', Site>;

  constructor(
    private readonly owner: SimulatedProcess,
    readonly socket: Socket,
  ) {
    socket.owner = owner;
    socket.events = this;
    this.local = socket.local;
    this.remote = socket.peer.local;
    this.descriptor = owner.open(this);
    this.reading = new Task(owner, () => this.read());
    this.flushing = new Task(owner, () => this.flush());
    this.givingUp = new Task(owner, () => this.abort());
    const name = `${owner.name} ${socket.name}`;
    this.sites = {
      read: new Site(`${name} read`, () => this.describeRead()),
      split: new Site(`${name} split`, () => this.describeRead()),
      flush: new Site(`${name} flush`, () => `${owner.name} wrote more to ${this.peerName}`),
    };
  }

  get queuedBytes(): number {
    return this.output.length;
  }

  setHandler(handler: ConnectionHandler): void {
    if (this.isClosed) return;
    this.handler = handler;
    this.onReadable();
  }

  write(data: Buffer | string | readonly (Buffer | string)[]): boolean {
    if (this.isClosed || this.failure) return false;
    if (this.hasOutputEnded) return this.fail('EPIPE');
    const wasWaiting = this.output.length > 0;
    for (const part of typeof data === 'string' || data instanceof Uint8Array ? [data] : data) {
      this.output.push(typeof part === 'string' ? Buffer.from(part, 'latin1') : Buffer.from(part));
    }
    const error =
      wasWaiting || this.output.length === 0 ? undefined : this.socket.send(this.output);
    return error ? this.fail(error) : this.output.length === 0;
  }

  sendUrgent(text: string): void {
    this.write(text.slice(0, -1));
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
    if (direction !== 'write') this.socket.endInput();
    if (direction === 'read') return;
    this.hasOutputEnded = true;
    if (this.output.length === 0) this.socket.peer.endInput();
  }

  close(): void {
    if (this.isClosed) return;
    if (this.output.length === 0) return this.abort();
    this.isClosed = true;
    this.handler = undefined;
    this.owner.kernel.scheduler.schedule(this.givingUp, CLOSE_STALL_SECONDS);
  }

  abort(options?: { readonly reset: boolean }): void {
    if (this.descriptor < 0) return;
    this.owner.release(this.descriptor);
    this.descriptor = -1;
    this.isClosed = true;
    this.handler = undefined;
    this.output.clear();
    this.owner.kernel.scheduler.cancel(this.givingUp);
    this.socket.close(options?.reset);
  }

  setOption(option: SocketOption, value: number | string): void {
    const error = this.descriptor < 0 ? 'EBADF' : optionError(this.local, option, value);
    if (error) throw systemError(error);
    this.socket.options.set(option, value);
  }

  peerCredentials(): PeerCredentials | undefined {
    const { id, userId, groupId } = this.socket.peer.owner;
    return this.socket.isTcp ? undefined : { processId: id, userId, groupId };
  }

  /** An idle loopback connection: the simulated network has no segments, and loses nothing. */
  tcpInfo(): TcpInfo | undefined {
    if (!this.socket.isTcp || this.descriptor < 0) return undefined;
    return {
      congestionAlgorithm: String(this.socket.options.get('congestionAlgorithm') ?? 'cubic'),
      roundTripSeconds: 0.00002,
      roundTripVarianceSeconds: 0.00001,
      sendSegmentBytes: 32768,
      receiveSegmentBytes: 536,
      advertisedSegmentBytes: 65483,
      pathMtuBytes: 65535,
      congestionWindowSegments: 10,
      lostSegments: 0,
      retransmittedSegments: 0,
    };
  }

  describeLeak(): string | undefined {
    if (this === this.owner.standardStreams) return undefined;
    const ends = `${formatAddress(this.local)} and ${formatAddress(this.remote)}`;
    return `descriptor ${this.descriptor}, a connection between ${ends} (${this.peerName})`;
  }

  onReadable(): void {
    if (this.hasNews) this.owner.kernel.scheduler.wake(this.reading, this.sites.read);
  }

  onWritable(): void {
    if (this.output.length > 0) this.owner.kernel.scheduler.wake(this.flushing, this.sites.flush);
  }

  private get peerName(): string {
    return this.socket.peer.owner.name;
  }

  get hasNews(): boolean {
    const { socket } = this;
    if (this.handler === undefined || this.hasReportedFailure) return false;
    if (this.failure) return true;
    if (this.isPaused || this.hasReportedEnd) return false;
    return socket.input.length > 0 || socket.hasInputEnded || socket.error !== undefined;
  }

  /** For what is here already, and so needs no hop. */
  private readSoon(): void {
    if (this.hasNews) this.owner.kernel.scheduler.wake(this.reading, this.sites.read, 0);
  }

  private read(): void {
    const { socket, handler } = this;
    if (!this.hasNews || handler === undefined) return;
    const mayRead = !this.isPaused && !this.hasReportedEnd;
    try {
      if (mayRead && socket.input.length > 0) {
        this.lendInput(handler);
      } else if (mayRead && socket.hasInputEnded) {
        this.hasReportedEnd = true;
        handler.onEnd();
      } else {
        this.failure ??= socket.error ?? 'ECONNRESET';
        this.hasReportedFailure = true;
        this.output.clear();
        handler.onError(systemError(this.failure));
      }
    } finally {
      this.readSoon();
    }
  }

  private lendInput(handler: ConnectionHandler): void {
    const available = Math.min(this.socket.input.length, READ_BYTES);
    const bytes = this.socket.receive(this.owner.kernel.choices.piece(this.sites.split, available));
    handler.onData(bytes);
    bytes.fill(SCRIBBLE);
  }

  private flush(): void {
    const before = this.output.length;
    if (before === 0) return;
    const error = this.socket.send(this.output);
    if (error) this.fail(error);
    if (this.output.length > 0) {
      const hasMoved = this.isClosed && this.output.length < before;
      if (hasMoved) this.owner.kernel.scheduler.schedule(this.givingUp, CLOSE_STALL_SECONDS);
    } else if (this.isClosed) {
      this.abort();
    } else if (!error) {
      if (this.hasOutputEnded) this.socket.peer.endInput();
      this.handler?.onDrain();
    }
  }

  private fail(error: ErrorCode): false {
    this.failure = error;
    this.output.clear();
    this.readSoon();
    return false;
  }

  private describeRead(): string {
    const { input } = this.socket;
    const start = input.preview(PREVIEW_BYTES).split(/[^ -~]/)[0];
    const data = start.length > 2 ? JSON.stringify(start) : `${input.length} bytes`;
    const what = input.length > 0 ? data : 'the end of a connection';
    return `${this.owner.name} read ${what} from ${this.peerName}`;
  }
}
