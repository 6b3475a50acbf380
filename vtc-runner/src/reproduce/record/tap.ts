// A proxy that passes traffic on as it comes, and notes it down.
import type { Socket } from 'node:net';
import type { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { gunzipSync } from 'node:zlib';
import type { Body, Message, Request, Response } from '../import/capture.js';
import { bodyOf, bodyOfLength, isGzipped, valueOf } from '../import/headers.js';
import { MAXIMUM_BODY_BYTES, MAXIMUM_KEPT_BODY_BYTES } from '../import/limits.js';
import type { Defect, Head } from './head.js';
import { Listener, pairs, type Incoming, type Outgoing } from './listener.js';
import { endToEnd, Upstream } from './upstream.js';

/** Why an exchange did not come to its end. `bytes` are those of the body that did pass. */
export type Mishap =
  | ({ readonly kind: 'malformed' } & Defect)
  | { readonly kind: 'brokenUpload' | 'cutShort'; readonly why: string; readonly bytes: number }
  | { readonly kind: 'other'; readonly why: string };

/** A request and its response, as they went by. */
export interface Passage {
  readonly request: Request;
  readonly clientAddress?: string;
  readonly start: number;
  response?: Response;
  answeredAt?: number;
  /** Absent while it is under way. */
  end?: number;
  mishap?: Mishap;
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
    { request: seen, defect }: Head,
    incoming: Incoming,
    outgoing: Outgoing,
    peer: Socket,
  ): Promise<void> {
    // As it is passed on. A cache asks no Host of HTTP/1.0, and sends it no chunks.
    const protocol = seen.protocol === 'HTTP/1.0' ? seen.protocol : 'HTTP/1.1';
    const passage: Passage = {
      request: defect ? seen : { ...seen, protocol, headers: endToEnd(seen.headers) },
      clientAddress: peer.remoteAddress?.replace(/^::ffff:/, ''),
      start: now(),
    };
    if (this.passages.length < this.mostPassages) this.passages.push(passage);
    if (defect) {
      passage.mishap = { kind: 'malformed', ...defect };
      outgoing.statusCode = 400;
      outgoing.end('vtc record cannot read this request.\n');
    } else if (!('stream' in incoming) && incoming.socket.destroyed) {
      passage.mishap = incoming.complete ? TOO_LATE : mishapOfUpload(0, incoming, peer);
    } else await this.relay(passage, incoming, outgoing, peer);
    passage.end = now();
    this.onEnd(passage);
  }

  private async relay(
    passage: Passage,
    incoming: Incoming,
    outgoing: Outgoing,
    peer: Socket,
  ): Promise<void> {
    const { request } = passage;
    const upload = carriesBody(incoming, request) ? noteBody(incoming, request) : undefined;
    // One side's failure brings the other down, so the first one counts.
    let first: Mishap | undefined;
    const giveUp = new AbortController();
    outgoing.on('close', () => {
      const isUploading = upload && !request.body && !passage.response;
      first ??= isUploading ? mishapOfUpload(upload.bytes, incoming, peer) : CLIENT_LEFT;
      if (!passage.response) giveUp.abort();
    });
    try {
      const answer = await this.upstream.send(request, upload && incoming, giveUp.signal);
      const { statusCode: status = 0, statusMessage: reason = '' } = answer;
      const response: Response = {
        protocol: 'HTTP/1.1',
        status,
        reason,
        headers: pairs(answer.rawHeaders),
      };
      Object.assign(passage, { response, answeredAt: now() });
      sendHead(outgoing, response);
      const download = noteBody(answer, response);
      answer.on('error', () => {
        first ??= { kind: 'cutShort', why: 'the response was cut short', bytes: download.bytes };
      });
      await pipeline(answer, outgoing as Writable).catch((error: unknown) => {
        // A client may hang up as soon as it has the last byte.
        if (!answer.complete) throw error;
      });
    } catch (error) {
      passage.mishap = first ?? { kind: 'other', why: (error as Error).message };
      outgoing.destroy();
    }
  }
}

const TOO_LATE: Mishap = { kind: 'other', why: 'its connection had ended before its turn' };
const CLIENT_LEFT: Mishap = {
  kind: 'other',
  why: 'the client left before it had the whole response',
};

/** If the client is still there, it is the recorder that has given up. */
function mishapOfUpload(bytes: number, incoming: Incoming, peer: Socket): Mishap {
  const hasLeft =
    'stream' in incoming || peer.readableEnded || peer.errored?.message.includes('ECONNRESET');
  return hasLeft
    ? { kind: 'brokenUpload', why: 'the client broke off its upload', bytes }
    : { kind: 'other', why: 'the chunks of its body are malformed' };
}

function carriesBody(incoming: Incoming, request: Request): boolean {
  if ('stream' in incoming) return !incoming.stream.endAfterHeaders;
  return (
    'transfer-encoding' in incoming.headers || valueOf(request, 'content-length') !== undefined
  );
}

function sendHead(outgoing: Outgoing, { status, reason, headers }: Response): void {
  const flat = endToEnd(headers).flat();
  outgoing.sendDate = false;
  if ('stream' in outgoing) outgoing.writeHead(status, flat as unknown as Record<string, string>);
  else outgoing.writeHead(status, reason, flat).flushHeaders();
}

/** Sets the message's body once the stream has ended, and counts its bytes until then. */
function noteBody(stream: Readable, message: Message): { readonly bytes: number } {
  const isZipped = isGzipped(message) && 'status' in message;
  const pieces: Buffer[] = [];
  const seen = { bytes: 0 };
  stream.on('data', (piece: Buffer) => {
    if ((seen.bytes += piece.length) <= MAXIMUM_KEPT_BODY_BYTES) pieces.push(piece);
  });
  stream.on('end', () => {
    const { bytes } = seen;
    const whole = bytes <= MAXIMUM_KEPT_BODY_BYTES ? Buffer.concat(pieces) : undefined;
    message.body = (whole && plainBody(whole, isZipped)) ?? bodyOfLength(bytes);
  });
  return seen;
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
