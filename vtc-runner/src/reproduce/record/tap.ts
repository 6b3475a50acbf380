// A proxy that passes traffic on as it comes, and notes it down.
import type { Socket } from 'node:net';
import type { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { gunzipSync } from 'node:zlib';
import type { Body, Message, Request, Response } from '../import/capture.js';
import { bodyOf, bodyOfLength, isGzipped, valueOf, without } from '../import/headers.js';
import { MAXIMUM_BODY_BYTES, MAXIMUM_KEPT_BODY_BYTES } from '../import/limits.js';
import { Listener, pairs, type Incoming, type Outgoing } from './listener.js';
import { HOP_BY_HOP, Upstream } from './upstream.js';

/** A request and its response, as they went by. */
export interface Passage {
  readonly request: Request;
  readonly clientAddress?: string;
  readonly start: number;
  response?: Response;
  answeredAt?: number;
  /** Absent while it is under way. */
  end?: number;
  error?: string;
}

const now = (): number => (performance.timeOrigin + performance.now()) / 1000;

export class Tap {
  readonly passages: Passage[] = [];
  readonly listener = new Listener(
    (head, incoming, outgoing, peer) => void this.pass(head, incoming, outgoing, peer),
  );
  private readonly upstream: Upstream;

  /** Traffic beyond `mostPassages` still flows, and is not noted. */
  constructor(
    target: URL,
    private readonly mostPassages: number,
    private readonly onEnd: (passage: Passage) => void,
  ) {
    this.upstream = new Upstream(target);
  }

  close(): void {
    this.listener.close();
    this.upstream.close();
  }

  private async pass(
    head: Request,
    incoming: Incoming,
    outgoing: Outgoing,
    peer: Socket,
  ): Promise<void> {
    // As it is passed on.
    const request = {
      ...head,
      protocol: 'HTTP/1.1',
      headers: without(head.headers, ...HOP_BY_HOP),
    };
    const passage: Passage = {
      request,
      clientAddress: peer.remoteAddress?.replace(/^::ffff:/, ''),
      start: now(),
    };
    if (this.passages.length < this.mostPassages) this.passages.push(passage);
    const giveUp = new AbortController();
    outgoing.on('close', () => passage.response || giveUp.abort());
    try {
      const body = carriesBody(incoming, request) ? noteBody(incoming, request) : undefined;
      const answer = await this.upstream.send(request, body, giveUp.signal);
      const { statusCode: status = 0, statusMessage: reason = '' } = answer;
      const response: Response = {
        protocol: 'HTTP/1.1',
        status,
        reason,
        headers: pairs(answer.rawHeaders),
      };
      Object.assign(passage, { response, answeredAt: now() });
      sendHead(outgoing, response);
      await pipeline(noteBody(answer, response), outgoing as Writable).catch((error: unknown) => {
        // A client may hang up as soon as it has the last byte.
        if (!answer.complete) throw error;
      });
    } catch (error) {
      passage.error = (error as Error).message;
      outgoing.destroy();
    }
    passage.end = now();
    this.onEnd(passage);
  }
}

function carriesBody(incoming: Incoming, request: Request): boolean {
  if ('stream' in incoming) return !incoming.stream.endAfterHeaders;
  return (
    'transfer-encoding' in incoming.headers || valueOf(request, 'content-length') !== undefined
  );
}

function sendHead(outgoing: Outgoing, { status, reason, headers }: Response): void {
  const flat = without(headers, ...HOP_BY_HOP).flat();
  outgoing.sendDate = false;
  if ('stream' in outgoing) outgoing.writeHead(status, flat as unknown as Record<string, string>);
  else outgoing.writeHead(status, reason, flat).flushHeaders();
}

/** Sets the message's body once the stream has ended. */
function noteBody(stream: Readable, message: Message): Readable {
  const isZipped = isGzipped(message) && 'status' in message;
  const pieces: Buffer[] = [];
  let bytes = 0;
  stream.on('data', (piece: Buffer) => {
    if ((bytes += piece.length) <= MAXIMUM_KEPT_BODY_BYTES) pieces.push(piece);
  });
  stream.on('end', () => {
    const whole = bytes <= MAXIMUM_KEPT_BODY_BYTES ? Buffer.concat(pieces) : undefined;
    message.body = (whole && plainBody(whole, isZipped)) ?? bodyOfLength(bytes);
  });
  return stream;
}

function plainBody(bytes: Buffer, isZipped: boolean): Body | undefined {
  try {
    const plain = isZipped ? gunzipSync(bytes, { maxOutputLength: MAXIMUM_BODY_BYTES }) : bytes;
    return plain.length > MAXIMUM_KEPT_BODY_BYTES
      ? bodyOfLength(plain.length)
      : bodyOf(plain.toString('latin1'));
  } catch {
    // Such as a range of a zipped object.
    return undefined;
  }
}
