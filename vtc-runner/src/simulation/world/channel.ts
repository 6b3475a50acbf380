import type { Channel, Listener } from '../../../../daemon/src/index.js';
import { Site } from './choices.js';
import { SimulatedListener } from './listener.js';
import type { Binding } from './ports.js';
import type { Resource, SimulatedProcess } from './process.js';
import { Task } from './scheduler.js';

const PREVIEW_CHARACTERS = 60;

interface Message {
  readonly json: string;
  /** A descriptor in flight keeps its socket open. */
  readonly binding: Binding | undefined;
}

type MessageHandler = (message: unknown, listener: Listener | undefined) => void;

export class SimulatedChannel implements Channel, Resource {
  private peer: SimulatedChannel = this;
  private readonly inbox: Message[] = [];
  private messageHandler: MessageHandler | undefined;
  private readonly closeHandlers: (() => void)[] = [];
  private isClosed = false;
  private readonly descriptor: number;
  private readonly receiving: Task;
  private readonly site: Site;

  private constructor(
    private readonly owner: SimulatedProcess,
    peerName: string,
  ) {
    this.descriptor = owner.open(this);
    this.receiving = new Task(owner, () => this.receive());
    this.site = new Site(`${owner.name} message from ${peerName}`, () => {
      const what = this.inbox[0]?.json.slice(0, PREVIEW_CHARACTERS) ?? 'the end of the channel';
      return `${owner.name} read ${what} from ${peerName}`;
    });
  }

  static pair(
    one: SimulatedProcess,
    other: SimulatedProcess,
  ): [SimulatedChannel, SimulatedChannel] {
    const first = new SimulatedChannel(one, other.name);
    const second = new SimulatedChannel(other, one.name);
    first.peer = second;
    second.peer = first;
    return [first, second];
  }

  get hasNews(): boolean {
    const isReading = this.messageHandler !== undefined || this.closeHandlers.length > 0;
    return isReading && !this.isClosed && (this.inbox.length > 0 || this.peer.isClosed);
  }

  send(message: unknown, listener?: Listener): void {
    if (this.isClosed || this.peer.isClosed) return;
    const isOpen = listener instanceof SimulatedListener && listener.descriptor >= 0;
    const binding = isOpen ? listener.binding : undefined;
    binding?.retain();
    this.peer.inbox.push({ json: JSON.stringify(message), binding });
    this.peer.wake();
  }

  onMessage(handler: MessageHandler): void {
    this.messageHandler = handler;
    this.wake();
  }

  onClose(handler: () => void): void {
    this.closeHandlers.push(handler);
    this.wake();
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.owner.release(this.descriptor);
    for (const { binding } of this.inbox.splice(0)) binding?.release();
    this.peer.wake();
  }

  abort(): void {
    this.close();
  }

  private wake(afterSeconds?: number): void {
    if (this.hasNews) this.owner.kernel.scheduler.wake(this.receiving, this.site, afterSeconds);
  }

  private receive(): void {
    if (!this.hasNews) return;
    const { owner } = this;
    const { faults, scheduler } = owner.kernel;
    const kill = (): void => owner.signal('SIGKILL');
    if (this.inbox[0]?.binding && faults.strikes('killAtDescriptor', owner.origin)) return kill();
    const message = this.inbox.shift();
    if (message === undefined) return this.onPeerGone();
    const listener = message.binding && this.takeDescriptor(message.binding);
    // As a task, so that the promises which the message settles run first.
    if (faults.strikes('killAfterMessage', owner.origin)) scheduler.schedule(new Task(owner, kill));
    this.wake(0);
    if (this.messageHandler) this.messageHandler(JSON.parse(message.json), listener);
    else listener?.close();
  }

  private takeDescriptor(binding: Binding): Listener | undefined {
    const { owner } = this;
    const isLost = owner.kernel.faults.strikes('loseDescriptor', owner.origin);
    const arrives = !isLost && owner.hasSpareDescriptor;
    const listener = arrives ? new SimulatedListener(owner, binding) : undefined;
    binding.release();
    return listener;
  }

  private onPeerGone(): void {
    this.close();
    for (const handler of this.closeHandlers) handler();
  }
}
