import { ScriptError } from '../../engine/index.js';
import { encodePriority, Flag, padded, type FrameType, type Priority } from '../../wire/frames.js';
import type { Field } from '../../wire/hpack-table.js';
import { encodeIndexed, encodeLiteral, type Indexing, type Literal } from '../../wire/hpack.js';
import { encodeNumber } from '../../wire/parser.js';
import type { BodyDraft } from '../http/bodies.js';
import type { Peer } from '../http/peer.js';
import type { Stream } from './stream.js';

const DEFAULT_PRIORITY: Priority = { dependency: 0, isExclusive: false, weight: 16 };

/** A frame with a header block, and the body that follows it. */
export class HeaderDraft implements BodyDraft {
  readonly peer: Peer;
  /** The pseudo-headers that are added unless an option sets them. */
  readonly defaults: Map<string, string>;
  flags: number = Flag.endHeaders;
  padding: string | undefined;
  promisedStream = 0;
  private priority: Priority | undefined;
  private body: string | undefined;
  private block = '';
  private readonly fields: Field[] = [];

  constructor(
    private readonly stream: Stream,
    private readonly type: FrameType,
    defaults: Readonly<Record<string, string>>,
  ) {
    this.peer = stream.session.peer;
    this.defaults = new Map(Object.entries(defaults));
    if (type === 'HEADERS') this.flags |= Flag.endStream;
  }

  add(name: string, value: string): void {
    this.addLiteral('not', { text: name, isHuffman: false }, { text: value, isHuffman: false });
  }

  replaceDefault(name: string, value: string): void {
    this.defaults.delete(name);
    this.add(name, value);
  }

  addIndexed(index: number): void {
    this.fields.push(this.fieldAt(index));
    this.block += encodeIndexed(index);
  }

  addLiteral(indexing: Indexing, name: Literal | number, value: Literal): void {
    const nameText = typeof name === 'number' ? this.fieldAt(name).name : name.text;
    this.fields.push({ name: nameText, value: value.text });
    this.block += encodeLiteral(this.stream.session.encoderTable, indexing, name, value);
  }

  prioritize(change: Partial<Priority>): void {
    this.priority = { ...(this.priority ?? DEFAULT_PRIORITY), ...change };
  }

  setBody(body: string, encoding?: 'gzip'): void {
    if (this.body !== undefined) throw new ScriptError('A message can have only one body');
    this.body = body;
    this.flags &= ~Flag.endStream;
    if (encoding) this.add('content-encoding', encoding);
  }

  async send(): Promise<void> {
    const { stream, type, priority, padding, body } = this;
    // Defaults come last, as varnishtest sends them. A strict peer wants them given first.
    for (const [name, value] of this.defaults) this.add(name, value);
    let payload = this.block;
    if (type === 'PUSH_PROMISE') payload = encodeNumber(this.promisedStream, 4) + payload;
    if (priority) {
      this.flags |= Flag.priority;
      payload = encodePriority(priority) + payload;
      stream.session.prioritize(stream, priority);
    }
    if (padding !== undefined) {
      this.flags |= Flag.padded;
      payload = padded(payload, padding);
    }
    await stream.send(type, this.flags, payload, {}, this.fields);
    if (body !== undefined) await stream.send('DATA', Flag.endStream, body, { data: body });
  }

  private fieldAt(index: number): Field {
    return this.stream.session.encoderTable.at(index) ?? { name: `(index ${index})`, value: '' };
  }
}
