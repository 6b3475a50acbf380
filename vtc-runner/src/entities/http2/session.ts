import { asBytes } from '../../../../daemon/src/index.js';
import { ExpectationFailure, TimeoutFailure } from '../../engine/index.js';
import { decodeContents, Flag, parseFrame, type Frame, type Priority } from '../../wire/frames.js';
import { HeaderTable, type Field } from '../../wire/hpack-table.js';
import { decodeBlock } from '../../wire/hpack.js';
import type { Peer } from '../http/peer.js';
import { describeFrame } from './describe.js';
import { Stream, type ReceivedFrame } from './stream.js';

const DEFAULT_WINDOW_BYTES = 65535;

/** How many more bytes of DATA each side may send. Only scripts act on them. */
export interface Windows {
  own: number;
  peer: number;
}

interface OpenBlock {
  readonly stream: Stream;
  readonly fields: Field[];
  text: string;
}

/**
 * One HTTP/2 connection. A frame is taken off the wire only while some stream waits for one, so a
 * script can look at headers, tables and windows between any two frames.
 */
export class Session {
  readonly encoderTable = new HeaderTable();
  readonly decoderTable = new HeaderTable();
  readonly windows: Windows = { own: DEFAULT_WINDOW_BYTES, peer: DEFAULT_WINDOW_BYTES };
  private readonly initialWindows: Windows = { ...this.windows };
  private readonly streams = new Map<number, Stream>();
  private lastStreamId = 0;
  /** Streams that wait for a frame. */
  private readonly hungry = new Set<Stream>();
  /** A frame whose stream the script has not mentioned yet. Those behind it wait too. */
  private held: Frame | undefined;
  private block: OpenBlock | undefined;
  /** After a failure that was forgiven. */
  private hasGivenUp = false;

  constructor(readonly peer: Peer) {}

  get nextStreamId(): number {
    return this.lastStreamId === 0 ? 1 : this.lastStreamId + 2;
  }

  stream(id: number): Stream {
    let stream = this.streams.get(id);
    if (stream) return stream;
    stream = new Stream(this, id, { ...this.initialWindows });
    this.streams.set(id, stream);
    if (id !== 0) this.lastStreamId = id;
    if (this.held?.stream === id) this.wakeAll();
    return stream;
  }

  /** Undefined where `non_fatal` has forgiven that no frame will come. */
  async nextFrame(stream: Stream, what: string): Promise<ReceivedFrame | undefined> {
    this.hungry.add(stream);
    try {
      while (!this.hasGivenUp && !this.deliverTo(stream)) await this.waitForMore(stream, what);
    } catch (error) {
      if (this.peer.isFatal || !(error instanceof TimeoutFailure)) this.peer.forgive(error);
      this.hasGivenUp = true;
      this.wakeAll();
    } finally {
      this.hungry.delete(stream);
    }
    return stream.queue.shift();
  }

  /** A new SETTINGS_INITIAL_WINDOW_SIZE also moves the window of every stream that exists. */
  setInitialWindow(side: keyof Windows, bytes: number): void {
    for (const { id, windows } of this.streams.values()) {
      if (id !== 0) windows[side] += bytes - this.initialWindows[side];
    }
    this.initialWindows[side] = bytes;
  }

  prioritize(stream: Stream, { dependency, isExclusive, weight }: Priority): void {
    for (const other of isExclusive ? this.streams.values() : []) {
      if (other.dependency === dependency) other.dependency = stream.id;
    }
    stream.dependency = dependency;
    stream.weight = weight;
  }

  async finish(): Promise<void> {
    for (const { background } of this.streams.values()) await background.settle(this.peer.actor);
  }

  /** Hands out frames that have arrived, until this stream has one. */
  private deliverTo(wanting: Stream): boolean {
    while (wanting.queue.length === 0) {
      const frame = (this.held ??= this.peer.link.parse(parseFrame));
      const stream = frame && this.streams.get(frame.stream);
      if (!stream) return false;
      this.held = undefined;
      stream.queue.push(this.absorb(stream, frame));
      stream.attention.announce();
    }
    return true;
  }

  private waitForMore({ actor, attention }: Stream, what: string): Promise<void> {
    const { held } = this;
    const { link, timeoutSeconds } = this.peer;
    if (held) {
      const obstacle = `${describeFrame(held)}, a stream that the script has not begun`;
      return actor.wait(`${what}, behind ${obstacle}`, attention.next());
    }
    if (link.hasEnded) throw link.endedBefore(what);
    return actor.wait(what, Promise.race([link.more(), attention.next()]), timeoutSeconds);
  }

  private wakeAll(): void {
    for (const { attention } of this.hungry) attention.announce();
  }

  private absorb(stream: Stream, frame: Frame): ReceivedFrame {
    const received = { ...frame, ...decodeContents(frame) };
    const { type, data = '', priority, settings } = received;
    const continues = this.block?.stream;
    if ((type === 'CONTINUATION' ? stream : undefined) !== continues) {
      const expected = continues ? `CONTINUATION on stream ${continues.id}` : 'no CONTINUATION';
      throw new ExpectationFailure(`Expected ${expected}, but received ${describeFrame(frame)}`);
    }
    if (priority) this.prioritize(stream, priority);
    if (settings?.hdrtbl !== undefined) this.encoderTable.resize(settings.hdrtbl);
    if (type === 'DATA') stream.addData(asBytes(data));
    if (type === 'HEADERS' || type === 'PUSH_PROMISE') this.openBlock(stream, frame);
    stream.traceReceived(received, this.extendBlock(received));
    return received;
  }

  private openBlock(stream: Stream, { type }: Frame): void {
    const isRequest = type === 'PUSH_PROMISE' || this.peer.role === 'server';
    this.block = { stream, fields: (stream[isRequest ? 'request' : 'response'] = []), text: '' };
  }

  /** The fields of the header block that this frame completes, if it does. */
  private extendBlock({ flags, data }: ReceivedFrame): Field[] {
    const { block } = this;
    if (!block) return [];
    block.text += data;
    if (!(flags & Flag.endHeaders)) return [];
    this.block = undefined;
    try {
      for (const field of decodeBlock(this.decoderTable, block.text)) block.fields.push(field);
    } catch (error) {
      this.peer.forgive(error);
    }
    return block.fields;
  }
}
