// Reads HTTP/1 as RFC 9112 frames it, and records what is wrong instead of failing on it.
import type { Actor } from '../../engine/index.js';
import type { Link } from '../sockets/link.js';
import { headerValues, parseHeadText, splitHead, type Head } from '../../wire/http1.js';
import { exactly, type Parsed, type Parser } from '../../wire/parser.js';

/** A request or response of either protocol, as far as it came. */
export class Message {
  readonly head: Head;
  body = '';
  trailers = '';
  isComplete = false;
  /** The heads of the 1xx responses before it. */
  interim = '';

  constructor(readonly text = '') {
    this.head = splitHead(text);
  }

  get status(): number {
    return Number(this.head.start[1]);
  }

  /** All the lines of that name as one list, which means the same (RFC 9110, section 5.3). */
  field(name: string): string | undefined {
    const values = headerValues(this.head, name).map((value) => value.replace(/[ \t]+$/, ''));
    return values.length > 0 ? values.join(', ') : undefined;
  }

  get asksToClose(): boolean {
    return (
      /\bclose\b/i.test(this.field('connection') ?? '') || this.head.start.includes('HTTP/1.0')
    );
  }
}

export class MessageReader {
  constructor(
    private readonly link: Link,
    private readonly actor: Actor,
    private readonly patienceSeconds?: number,
  ) {}

  /** Undefined if the connection ends first. */
  async head(what: string): Promise<Message | undefined> {
    const text = await this.read(what, parseHeadText);
    return text === undefined ? undefined : new Message(text);
  }

  trace({ head, text }: Message): void {
    this.actor.received({
      text: head.start.join(' '),
      detail: text,
      connection: this.link.connection,
    });
  }

  async body(message: Message, unstated: 'empty' | 'untilClose'): Promise<void> {
    const length = message.field('content-length');
    if (/chunked$/i.test(message.field('transfer-encoding') ?? '')) {
      message.isComplete = await this.chunks(message);
    } else if (length !== undefined) {
      message.isComplete = await this.bytes(message, Math.max(parseInt(length, 10) || 0, 0));
    } else {
      if (unstated === 'untilClose') await this.bytes(message, Infinity);
      message.isComplete = unstated === 'empty' || !this.link.error;
    }
    if (message.body !== '') this.actor.note(`${message.body.length} bytes of body`, message.body);
    if (!message.isComplete) this.actor.note('The body is incomplete', this.link.unread);
  }

  private async chunks(message: Message): Promise<boolean> {
    for (;;) {
      const digits = /^([\da-f]{1,8})[ \t]*(;.*)?\r\n$/i.exec((await this.line()) ?? '')?.[1];
      if (digits === undefined) return false;
      const size = parseInt(digits, 16);
      if (size === 0) return this.trailers(message);
      if (!(await this.bytes(message, size)) || (await this.line()) !== '\r\n') return false;
    }
  }

  private async trailers(message: Message): Promise<boolean> {
    for (;;) {
      const line = await this.line();
      if (line === undefined || line === '\r\n') return line !== undefined;
      message.trailers += line;
    }
  }

  private async bytes(message: Message, length: number): Promise<boolean> {
    const bytes = await this.read('the rest of a body', exactly(length));
    message.body += bytes ?? this.link.take();
    return bytes !== undefined;
  }

  private line(): Promise<string | undefined> {
    return this.read('the rest of a chunked body', parseLine);
  }

  private read<T>(what: string, parser: Parser<T>): Promise<T | undefined> {
    return this.link.read(this.actor, what, parser, this.patienceSeconds);
  }
}

function parseLine(bytes: string): Parsed<string> | undefined {
  const length = bytes.indexOf('\n') + 1;
  return length > 0 ? { value: bytes.slice(0, length), length } : undefined;
}
