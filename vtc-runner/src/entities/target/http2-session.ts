// A client's view of an HTTP/2 connection. Frames may come in any order that RFC 9113 allows, so
// it keeps what they said, and scripts wait for a state and not for a frame.
import { ExpectationFailure } from '../../engine/index.js';
import type { Peer } from '../http/peer.js';
import { describeFields, describeFrame } from '../http2/describe.js';
import {
  decodeContents,
  encodeFrame,
  Flag,
  FRAME_TYPES,
  parseFrame,
  type Contents,
  type Frame,
  type FrameType,
  type Settings,
} from '../../wire/frames.js';
import { HeaderTable, type Field } from '../../wire/hpack-table.js';
import { decodeBlock } from '../../wire/hpack.js';
import { decodeNumber, encodeNumber, WireError, type Parsed } from '../../wire/parser.js';
import { Message } from './message.js';

const FRAME_HEADER_BYTES = 9;

export interface StreamState {
  response: Message;
  /** The code of its first RST_STREAM. */
  reset?: number;
}

export class Http2Session {
  readonly table = new HeaderTable();
  readonly settings: Settings = {};
  /** The payloads of the PINGs that were acknowledged. */
  readonly pongs: string[] = [];
  readonly goaways: Contents[] = [];
  readonly frames: Frame[] = [];
  settingsAcks = 0;
  isClosed = false;
  /** What came before the close, and made no whole frame. */
  stray = '';
  private readonly streams = new Map<number, StreamState>();
  private block = '';
  private blockEndsStream = false;
  private pingCount = 0;

  constructor(private readonly peer: Peer) {}

  get error(): number | undefined {
    return this.goaways.find(({ error }) => error !== 0)?.error;
  }

  stream(id: number): StreamState {
    if (!this.streams.has(id)) this.streams.set(id, { response: new Message() });
    return this.streams.get(id)!;
  }

  hasEnded(id: number): boolean {
    const { response, reset } = this.stream(id);
    return response.isComplete || reset !== undefined || this.error !== undefined;
  }

  send(type: FrameType, flags: number, payload: string): Promise<void> {
    const frame = { type, flags, stream: 0, payload };
    return this.sendBytes(describeFrame(frame), encodeFrame(frame));
  }

  sendBytes(text: string, bytes: string, detail?: string): Promise<void> {
    const { actor, link } = this.peer;
    actor.sent({ text, detail, connection: link.connection });
    return this.peer.forgiving(() => link.write(actor, bytes));
  }

  /** Also returns when the connection closes. */
  async readUntil(what: string, isDone: () => boolean): Promise<void> {
    const { link, actor, timeoutSeconds } = this.peer;
    while (!this.isClosed && !isDone()) {
      const bytes = await link.read(actor, what, parseAnyFrame, timeoutSeconds);
      if (bytes !== undefined) await this.take(bytes);
      else {
        this.isClosed = true;
        this.stray = link.unread;
        actor.note('The target closed the connection', link.unread);
      }
    }
  }

  /** Two round trips, since a target may answer a PING ahead of the frames that came before it. */
  async settle(): Promise<void> {
    for (let round = 0; round < 2 && !this.isClosed && this.error === undefined; round++) {
      const data = `sync${encodeNumber(++this.pingCount, 4)}`;
      await this.send('PING', 0, data);
      const isDone = (): boolean => this.pongs.includes(data) || this.error !== undefined;
      await this.readUntil('the answer to a PING', isDone);
    }
  }

  private async take(bytes: string): Promise<void> {
    if (bytes.charCodeAt(3) >= FRAME_TYPES.length) {
      return this.peer.received(`a frame of type ${bytes.charCodeAt(3)}`);
    }
    const frame = parseFrame(bytes)!.value;
    this.frames.push(frame);
    try {
      const contents = decodeContents(frame);
      const fields = this.absorb(frame, contents);
      const detail = frame.type === 'DATA' ? contents.data : describeFields(fields);
      this.peer.received(describeFrame({ ...frame, ...contents }), detail);
    } catch (error) {
      if (!(error instanceof WireError)) throw error;
      throw new ExpectationFailure(`The target sent a bad ${frame.type} frame: ${error.message}`);
    }
    if (frame.type === 'SETTINGS' && !(frame.flags & Flag.ack))
      await this.send('SETTINGS', Flag.ack, '');
  }

  private absorb({ type, flags, stream: id }: Frame, contents: Contents): Field[] {
    const stream = this.stream(id);
    const { data = '' } = contents;
    if (type === 'SETTINGS' && flags & Flag.ack) this.settingsAcks++;
    if (type === 'SETTINGS') Object.assign(this.settings, contents.settings);
    if (type === 'PING' && flags & Flag.ack) this.pongs.push(data);
    if (type === 'GOAWAY') this.goaways.push(contents);
    if (type === 'RST_STREAM') stream.reset ??= contents.error;
    if (type === 'DATA') {
      stream.response.body += data;
      stream.response.isComplete ||= (flags & Flag.endStream) !== 0;
    }
    if (type === 'HEADERS') this.blockEndsStream = (flags & Flag.endStream) !== 0;
    if (!['HEADERS', 'CONTINUATION', 'PUSH_PROMISE'].includes(type)) return [];
    this.block += data;
    if (!(flags & Flag.endHeaders)) return [];
    const fields = [...decodeBlock(this.table, this.block)];
    this.block = '';
    if (type !== 'PUSH_PROMISE') addFields(stream, fields, this.blockEndsStream);
    return fields;
  }
}

function addFields(stream: StreamState, fields: readonly Field[], endsStream: boolean): void {
  const lines = fields.map(({ name, value }) => `${name}: ${value}\r\n`).join('');
  const earlier = stream.response;
  if (earlier.text !== '') {
    earlier.trailers += lines;
  } else {
    const status = fields.find(({ name }) => name === ':status')?.value;
    const message = new Message(`HTTP/2 ${status}\r\n${lines}\r\n`);
    if (message.status < 200) earlier.interim += message.text;
    else stream.response = Object.assign(message, { interim: earlier.interim });
  }
  stream.response.isComplete = endsStream;
}

function parseAnyFrame(bytes: string): Parsed<string> | undefined {
  if (bytes.length < FRAME_HEADER_BYTES) return undefined;
  const length = FRAME_HEADER_BYTES + decodeNumber(bytes, 0, 3);
  return bytes.length < length ? undefined : { value: bytes.slice(0, length), length };
}
