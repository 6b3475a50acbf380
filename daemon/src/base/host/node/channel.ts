import type { Listener } from '../network.js';
import type { Channel } from '../processes.js';
import type { Io } from './io.js';
import { duplicate, EAGAIN, ECONNRESET, lastErrno, libc } from './libc.js';
import { NodeListener } from './listener.js';
import { receivePacket, sendPacket } from './packets.js';
import { EDGE_TRIGGERED, READABLE, type Watcher, WRITABLE } from './poller.js';

const PACKET_BYTES = 32 * 1024;
/** Each packet starts with one of these. A descriptor travels with a message's last packet. */
const MORE = 0;
const LAST = 1;
const LAST_WORDS_MILLISECONDS = 2000;

interface Packet {
  readonly data: Buffer;
  /** Our own copy of a descriptor, or -1. */
  attached: number;
}

type MessageHandler = (message: unknown, listener: Listener | undefined) => void;

/** JSON messages on a SOCK_SEQPACKET socket. Nothing is read before there is a handler. */
export class NodeChannel implements Channel, Watcher {
  private readonly outgoing: Packet[] = [];
  private incoming: Buffer[] = [];
  private messageHandler: MessageHandler | undefined;
  private readonly closeHandlers: (() => void)[] = [];
  private isWatched = false;
  private isClosed = false;

  constructor(
    private readonly io: Io,
    private descriptor: number,
  ) {}

  get isBeingRead(): boolean {
    return !this.isClosed && (this.messageHandler !== undefined || this.closeHandlers.length > 0);
  }

  send(message: unknown, listener?: Listener): void {
    if (this.isClosed) return;
    const text = Buffer.from(JSON.stringify(message));
    for (let start = 0; start < text.length; start += PACKET_BYTES) {
      const isLast = start + PACKET_BYTES >= text.length;
      const piece = text.subarray(start, start + PACKET_BYTES);
      this.outgoing.push({
        data: Buffer.concat([Buffer.of(isLast ? LAST : MORE), piece]),
        attached: isLast && listener ? duplicate(listener.descriptor) : -1,
      });
    }
    this.flush();
  }

  onMessage(handler: MessageHandler): void {
    this.messageHandler = handler;
    this.startReading();
  }

  onClose(handler: () => void): void {
    this.closeHandlers.push(handler);
    this.startReading();
  }

  close(): void {
    this.isClosed = true;
    this.flush();
  }

  /** For a process that is about to exit. Gives up on a peer that does not read. */
  flushNow(): void {
    const request = Int32Array.of(this.descriptor, WRITABLE);
    while (this.outgoing.length > 0 && libc.poll(request, 1, LAST_WORDS_MILLISECONDS) > 0) {
      this.flush();
    }
  }

  onReady(): void {
    this.flush();
    const { input } = this.io.transfer;
    while (this.isBeingRead) {
      const { count, attached } = receivePacket(this.descriptor, input);
      if (count < 0 && lastErrno() === EAGAIN) return;
      // A peer that died with messages unread shows as a reset, ahead of those that it had sent.
      if (count < 0 && lastErrno() === ECONNRESET) continue;
      if (count <= 0) return this.onPeerGone();
      this.incoming.push(Buffer.from(input.subarray(1, count)));
      if (input[0] === LAST) return this.deliver(attached);
    }
  }

  /** One message a task, so that the promises which it settles run before the next. */
  private deliver(attached: number): void {
    const message: unknown = JSON.parse(Buffer.concat(this.incoming).toString());
    const listener = attached < 0 ? undefined : new NodeListener(this.io, attached);
    this.incoming = [];
    this.io.clock.defer(() => this.onReady());
    if (this.messageHandler) this.messageHandler(message, listener);
    else listener?.close();
  }

  private startReading(): void {
    this.watch();
    this.io.clock.defer(() => this.onReady());
  }

  private watch(): void {
    if (this.isWatched || this.descriptor < 0) return;
    this.isWatched = true;
    this.io.poller.watch(this.descriptor, READABLE | WRITABLE | EDGE_TRIGGERED, this);
  }

  private flush(): void {
    if (this.descriptor < 0) return;
    while (this.outgoing.length > 0) {
      const [packet] = this.outgoing;
      const hasFailed = sendPacket(this.descriptor, packet.data, packet.attached) < 0;
      if (hasFailed && lastErrno() === EAGAIN) return this.watch();
      const hadDescriptor = packet.attached >= 0;
      if (hadDescriptor) libc.close(packet.attached);
      packet.attached = -1;
      // If the kernel refused the descriptor, the message still goes without it.
      if (!hasFailed || !hadDescriptor) this.outgoing.shift();
    }
    if (!this.isClosed) return;
    this.io.poller.unwatch(this.descriptor);
    libc.close(this.descriptor);
    this.descriptor = -1;
  }

  private onPeerGone(): void {
    this.close();
    for (const handler of this.closeHandlers) handler();
  }
}
