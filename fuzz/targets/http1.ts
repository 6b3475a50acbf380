import { ok } from 'node:assert';
import { asBytes } from '../../daemon/src/base/bytes.js';
import { BodyFailure, END, WAIT } from '../../daemon/src/protocols/http/body.js';
import { ByteQueue } from '../../daemon/src/protocols/http1/byte-queue.js';
import { ChunkedDecoder } from '../../daemon/src/protocols/http1/chunked.js';
import { declaredFraming, type Framing } from '../../daemon/src/protocols/http1/framing.js';
import { BadHead, peekHead, skipWhitespace } from '../../daemon/src/protocols/http1/head-parser.js';
import { parseRequest } from '../../daemon/src/protocols/http1/request-head.js';
import { parseResponse } from '../../daemon/src/protocols/http1/response-head.js';
import * as peer from '../../vtc-runner/src/wire/http1.js';
import { WireError } from '../../vtc-runner/src/wire/parser.js';
import type { Target } from '../engine/target.js';
import { HTTP1_WORDS, rawMessages, REQUESTS, RESPONSES } from './http1-messages.js';
import { expectSame, lend, orRefusal, wholeAndSplit } from './support.js';

const HEAD_BYTES = 32 << 10;
const RULES = { lineBytes: 8 << 10, lineCount: 64, httpsScheme: true };

interface Message {
  readonly lines: readonly string[];
  body: string;
}

/** The messages of a connection, read with the daemon's codecs. */
class Reader {
  readonly messages: Message[] = [];
  refusal: BadHead | BodyFailure | undefined;
  private readonly queue = new ByteQueue();
  private readonly parsing = this.parse();

  push(bytes: Buffer): void {
    this.queue.append(bytes);
    this.refusal ??= this.parsing.next().value;
    this.queue.recycle();
  }

  private *parse(): Generator<undefined, BadHead | BodyFailure> {
    for (;;) {
      const text = yield* this.head();
      if (text === undefined) return new BadHead('too long');
      const head = text.startsWith('HTTP') ? parseResponse(text, RULES) : parseRequest(text, RULES);
      if (head instanceof BadHead) return head;
      ok(!/[\0\r\n]/.test(head.lines.join()), 'A header with a line end was accepted');
      const message = { lines: head.lines, body: '' };
      this.messages.push(message);
      const framing = 'framing' in head ? head.framing : declaredFraming(head);
      const failure = yield* this.body(framing, message);
      if (failure) return failure;
    }
  }

  private *head(): Generator<undefined, string | undefined> {
    for (const { queue } = this; ; yield) {
      skipWhitespace(queue);
      const text = peekHead(queue, HEAD_BYTES);
      if (text !== undefined) queue.skip(text.length);
      if (text !== undefined || queue.length >= HEAD_BYTES) return text;
    }
  }

  private *body(framing: Framing, message: Message): Generator<undefined, BodyFailure | undefined> {
    const { queue } = this;
    if (framing.kind === 'length') {
      for (; queue.length < framing.sizeBytes;) yield;
      message.body = queue.take(framing.sizeBytes).toString('latin1');
    }
    if (framing.kind !== 'chunked') return undefined;
    for (const decoder = new ChunkedDecoder(); ;) {
      const read = decoder.decode(queue, 1000);
      if (read === END) return undefined;
      if (read instanceof BodyFailure) return read;
      if (read === WAIT) yield;
      else message.body += read.toString('latin1');
    }
  }
}

/** The daemon's head parser and chunked decoder, and those of the test peers. */
export function createTarget(): Target {
  return {
    seeds: [...REQUESTS, ...RESPONSES, ...rawMessages()],
    words: HTTP1_WORDS,
    run(input, random) {
      orRefusal(WireError, () => {
        const head = peer.parseHeadText(asBytes(input));
        peer.framingOf(peer.splitHead(head?.value ?? input));
        peer.parseChunkSize(input.slice(head?.length));
      });
      const { messages, refusal } = wholeAndSplit(input, random, (pieces) => {
        const reader = new Reader();
        for (const piece of pieces) lend(piece, (bytes) => reader.push(bytes));
        return { messages: reader.messages, refusal: reader.refusal };
      });
      for (const { lines } of messages) {
        const again = parseResponse(['HTTP/1.1 200 OK', ...lines, '', ''].join('\r\n'), {
          lineBytes: Infinity,
          lineCount: Infinity,
        });
        const trimmed = lines.map((line) => line.replace(/^Host: $/, 'Host:'));
        expectSame(trimmed, 'lines' in again && again.lines, 'Forwarded headers read differently');
      }
      return messages.length > 0 && !refusal;
    },
  };
}
