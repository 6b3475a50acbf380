import { type Bytes, NO_BYTES } from '../../../../daemon/src/index.js';
import { ExpectationFailure, type Actor, type Word } from '../../engine/index.js';
import { encodeFrame, type Contents, type Frame, type FrameType } from '../../wire/frames.js';
import type { Field } from '../../wire/hpack-table.js';
import { Background } from '../background.js';
import type { PeerContext } from '../http/peer.js';
import { Reception } from '../http/reception.js';
import { Change } from '../sockets/change.js';
import { describeFields, describeFrame } from './describe.js';
import type { Session, Windows } from './session.js';

export type ReceivedFrame = Frame & Contents;

export interface StreamContext extends PeerContext {
  readonly stream: Stream;
}

const DEFAULT_WEIGHT = 16;

/** Its state lasts from one `stream` command to the next. */
export class Stream {
  readonly actor: Actor;
  readonly background: Background;
  /** For stream 0, those of the connection. */
  readonly windows: Windows;
  /** Frames that have arrived, and that the script has not asked for yet. */
  readonly queue: ReceivedFrame[] = [];
  readonly reception = new Reception();
  readonly attention = new Change();
  commands: Word | undefined;
  /** The last that the script asked for. */
  frame: ReceivedFrame | undefined;
  request: Field[] = [];
  response: Field[] = [];
  body: Bytes | undefined;
  weight = DEFAULT_WEIGHT;
  dependency = 0;

  constructor(
    readonly session: Session,
    readonly id: number,
    windows: Windows,
  ) {
    const { script, actor } = session.peer;
    this.actor = script.actor('stream', String(id), actor);
    this.background = new Background(this.actor, `stream ${id}`);
    this.windows = id === 0 ? session.windows : windows;
  }

  /** `contents` and `fields` only tell the trace what the payload means. */
  send(
    type: FrameType,
    flags: number,
    payload: string,
    contents: Contents = {},
    fields: readonly Field[] = [],
  ): Promise<void> {
    const { link } = this.session.peer;
    const frame = { type, flags, stream: this.id, payload };
    if (type === 'DATA') this.charge('peer', payload.length);
    this.actor.sent({ ...traced({ ...frame, ...contents }, fields), connection: link.connection });
    return link.write(this.actor, encodeFrame(frame));
  }

  /** The next frame, which must be of one of these types. With none, any will do. */
  async receive(...types: FrameType[]): Promise<ReceivedFrame | undefined> {
    const what = `a ${types[0] ?? ''} frame`.replace('  ', ' ');
    const frame = (this.frame = await this.session.nextFrame(this, what));
    if (!frame || types.length === 0 || types.includes(frame.type)) return frame;
    throw new ExpectationFailure(`Expected ${what}`, {
      label: `received ${describeFrame(frame)}`,
    });
  }

  addData(data: Bytes): void {
    // varnishtest leaves padding out of this count, and scripts assert the result.
    this.charge('own', data.length);
    if (data !== '') this.body = (this.body ?? NO_BYTES).concat(data);
  }

  traceReceived(frame: ReceivedFrame, fields: readonly Field[]): void {
    this.actor.received({
      ...traced(frame, fields),
      connection: this.session.peer.link.connection,
    });
  }

  private charge(side: keyof Windows, bytes: number): void {
    this.session.windows[side] -= bytes;
    if (this.id !== 0) this.windows[side] -= bytes;
  }
}

function traced(frame: ReceivedFrame, fields: readonly Field[]): { text: string; detail?: string } {
  const hasText = ['DATA', 'PING', 'GOAWAY'].includes(frame.type);
  const detail = hasText ? frame.data : describeFields(fields);
  return { text: describeFrame(frame), detail: detail || undefined };
}
