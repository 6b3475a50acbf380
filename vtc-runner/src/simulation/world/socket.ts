import type { ErrorCode, SocketAddress, SocketOption } from '../../../../daemon/src/index.js';
import { ByteQueue } from './byte-queue.js';
import type { Owner } from './owner.js';

/** What Linux lets one direction hold by default, on loopback. */
const TCP_BUFFERS = { send: 2560 * 1024, receive: 128 * 1024 };
const UNIX_SEND_BUFFER_BYTES = 208 * 1024;
/** Linux doubles the size that it is given, and has these minimums. */
const SMALLEST_BUFFERS = { send: 4608, receive: 2304 };

export type SocketOptions = Map<SocketOption, number | string>;

export interface SocketEvents {
  onReadable(): void;
  onWritable(): void;
}

/** The kernel's end of a stream. It exists before anybody accepts it, and acts at once. */
export class Socket {
  readonly input = new ByteQueue();
  options: SocketOptions = new Map();
  events: SocketEvents | undefined;
  /** Nothing follows what is in `input`. */
  hasInputEnded = false;
  /** What a read gives once `input` is empty, unless the input had ended before. */
  error: ErrorCode | undefined;
  peer: Socket = this;
  private isClosed = false;

  private constructor(
    /** The same for both ends, and from one run to the next. */
    readonly name: string,
    readonly local: SocketAddress,
    public owner: Owner,
  ) {}

  static pair(
    name: string,
    one: readonly [SocketAddress, Owner],
    other: readonly [SocketAddress, Owner],
  ): [Socket, Socket] {
    const first = new Socket(name, ...one);
    const second = new Socket(name, ...other);
    first.peer = second;
    second.peer = first;
    return [first, second];
  }

  get isTcp(): boolean {
    return this.local.family !== 'unix';
  }

  private get capacityBytes(): number {
    const send = this.bufferBytes('sendBuffer', SMALLEST_BUFFERS.send);
    if (!this.isTcp) return send ?? UNIX_SEND_BUFFER_BYTES;
    const receive = this.peer.bufferBytes('receiveBuffer', SMALLEST_BUFFERS.receive);
    return (send ?? TCP_BUFFERS.send) + (receive ?? TCP_BUFFERS.receive);
  }

  /** Moves as much of `output` as fits, and returns why it cannot if it never will. */
  send(output: ByteQueue): ErrorCode | undefined {
    const { peer } = this;
    if (this.error) return this.error;
    if (!this.isTcp && peer.hasInputEnded) return 'EPIPE';
    if (peer.isClosed) {
      // TCP takes the first write, and learns from the answer that nobody is there.
      output.clear();
      this.error = 'EPIPE';
      return undefined;
    }
    const room = this.capacityBytes - peer.input.length;
    if (room <= 0) return undefined;
    peer.input.push(output.take(room));
    peer.events?.onReadable();
    return undefined;
  }

  /** Stands in for a write that blocks, which a simulated process cannot do. */
  sendRegardless(bytes: Buffer): void {
    if (this.isClosed || this.peer.isClosed) return;
    this.peer.input.push(bytes);
    this.peer.events?.onReadable();
  }

  receive(count: number): Buffer {
    const bytes = this.input.take(count);
    this.peer.events?.onWritable();
    return bytes;
  }

  endInput(): void {
    if (this.error) return;
    this.hasInputEnded = true;
    this.events?.onReadable();
  }

  /** Closing with input unread resets the connection, as it does on Linux. */
  close(shouldReset = false): void {
    if (this.isClosed) return;
    const { peer } = this;
    this.isClosed = true;
    this.hasInputEnded = true;
    this.events = undefined;
    if (this.input.length > 0 || (shouldReset && this.isTcp)) {
      peer.error ??= peer.hasInputEnded ? 'EPIPE' : 'ECONNRESET';
      peer.events?.onReadable();
    } else {
      peer.endInput();
    }
    this.input.clear();
    peer.events?.onWritable();
  }

  private bufferBytes(option: SocketOption, smallest: number): number | undefined {
    const value = this.options.get(option);
    return value === undefined ? undefined : Math.max(2 * Number(value), smallest);
  }
}

const TCP_OPTIONS: readonly SocketOption[] = [
  'keepAliveSeconds',
  'keepAliveIntervalSeconds',
  'keepAliveProbes',
  'typeOfService',
  'congestionAlgorithm',
];
const CONGESTION_ALGORITHMS: readonly unknown[] = ['cubic', 'reno', 'bbr'];

export function optionError(
  address: SocketAddress,
  option: SocketOption,
  value: number | string,
): ErrorCode | undefined {
  if (address.family === 'unix' && TCP_OPTIONS.includes(option)) return 'EOPNOTSUPP';
  if (option === 'congestionAlgorithm' && !CONGESTION_ALGORITHMS.includes(value)) return 'ENOENT';
  return undefined;
}
