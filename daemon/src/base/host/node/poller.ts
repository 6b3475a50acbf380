import { koffi } from './koffi.js';
import { addressOf, checked, libc, SOCK_CLOEXEC } from './libc.js';

export const READABLE = 0x1;
export const URGENT = 0x2;
export const WRITABLE = 0x4;
export const FAILED = 0x8;
export const HUNG_UP = 0x10;
export const PEER_ENDED = 0x2000;
export const EDGE_TRIGGERED = 1 << 31;

const ADD = 1;
const DELETE = 2;
const EVENTS_PER_TURN = 512;
/** `struct epoll_event` is packed on x64 only. Its data is a descriptor and a serial number. */
const EVENT_WORDS = process.arch === 'x64' ? 3 : 4;
const DESCRIPTOR_WORD = EVENT_WORDS - 2;
const SERIAL_WORD = EVENT_WORDS - 1;

export interface Watcher {
  onReady(events: number): void;
}

/**
 * An epoll set inside Node's event loop. Node wakes us once for a whole batch of sockets, which
 * spares each of them a crossing from C++ and a run of the task queues.
 */
export class Poller {
  private readonly descriptor = checked(libc.epollCreate(SOCK_CLOEXEC));
  private readonly events = new Int32Array(EVENTS_PER_TURN * EVENT_WORDS);
  private readonly eventsAddress = addressOf(this.events);
  private readonly change = new Int32Array(EVENT_WORDS);
  private readonly watchers: (Watcher | undefined)[] = [];
  /** Tells an event for a closed descriptor from one for its successor with the same number. */
  private readonly serials: number[] = [];
  private watcherCount = 0;
  private eventCount = 0;
  private nextEvent = 0;
  // Koffi calls back outside Node's callback scope, where promises would not settle and errors
  // would be lost. An immediate runs in the same turn of the loop, inside one.
  private readonly handle = koffi().node.poll(this.descriptor, () => setImmediate(this.dispatch));

  constructor() {
    this.handle.unref();
  }

  /** A watched descriptor keeps the process alive. */
  watch(descriptor: number, events: number, watcher: Watcher): void {
    while (this.watchers.length <= descriptor) {
      this.watchers.push(undefined);
      this.serials.push(0);
    }
    this.change[0] = events;
    this.change[DESCRIPTOR_WORD] = descriptor;
    this.change[SERIAL_WORD] = this.serials[descriptor];
    checked(libc.epollControl(this.descriptor, ADD, descriptor, this.change));
    this.watchers[descriptor] = watcher;
    if (this.watcherCount++ === 0) this.handle.ref();
  }

  unwatch(descriptor: number): void {
    if (this.forget(descriptor)) libc.epollControl(this.descriptor, DELETE, descriptor, null);
  }

  /** Enough for a descriptor that has no copy and is about to be closed. */
  forget(descriptor: number): boolean {
    if (this.watchers[descriptor] === undefined) return false;
    this.watchers[descriptor] = undefined;
    this.serials[descriptor] = (this.serials[descriptor] + 1) & 0x3fffffff;
    if (--this.watcherCount === 0) this.handle.unref();
    return true;
  }

  private readonly dispatch = (): void => {
    const { events } = this;
    if (this.nextEvent >= this.eventCount) {
      this.eventCount = libc.epollWait(this.descriptor, this.eventsAddress, EVENTS_PER_TURN, 0);
      this.nextEvent = 0;
    }
    try {
      while (this.nextEvent < this.eventCount) {
        const at = this.nextEvent++ * EVENT_WORDS;
        const descriptor = events[at + DESCRIPTOR_WORD];
        if (this.serials[descriptor] !== events[at + SERIAL_WORD]) continue;
        this.watchers[descriptor]?.onReady(events[at]);
      }
    } finally {
      // An edge is reported once, so a handler that throws must not cost the others theirs.
      if (this.nextEvent < this.eventCount) setImmediate(this.dispatch);
    }
  };
}
