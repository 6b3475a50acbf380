import type { BodySource } from '../../protocols/http/body.js';
import type { Head } from '../../protocols/http/head.js';
import { reasonFor, wireStatus } from '../../protocols/http/status.js';
import { ErrorCode } from '../../protocols/http2/errors.js';
import { Flag, FrameType } from '../../protocols/http2/frames.js';
import { encodeField, encodeStatus } from '../../protocols/http2/hpack/encoder.js';
import { encodeResponseHead } from '../../protocols/http2/response-head.js';
import { HEAD_TAGS, Tag } from '../../facts/telemetry/writer.js';
import type { Request } from '../../transaction/request/request.js';
import type { Transport } from '../../transaction/request/transport.js';
import type { Http2Connection } from './connection.js';
import type { IncomingBody } from './incoming-body.js';
import { OutgoingResponse } from './outgoing-response.js';

const OUT_OF_WORKSPACE = encodeStatus(500) + encodeField('server', 'Varnish');

/** One HTTP/2 stream, as the transport of its request. */
export class Stream implements Transport {
  readonly name = 'HTTP/2';
  /** It has been reset, or its connection has ended. Its request may still be running. */
  isAbandoned = false;
  sendWindowBytes: number;
  body: IncomingBody | undefined = undefined;
  response: OutgoingResponse | undefined = undefined;
  private hasSentEnd = false;

  constructor(
    readonly connection: Http2Connection,
    readonly id: number,
    readonly openedAt: number,
  ) {
    this.sendWindowBytes = connection.remote.initialWindowSize;
  }

  /** The client has not ended its side. */
  get isReceiving(): boolean {
    return this.body?.isComplete === false;
  }

  sendMinimal(request: Request, status: number): void {
    request.log.head(HEAD_TAGS.resp, `HTTP/2.0 ${status} ${reasonFor(status)}\r\n`, 0);
    this.sendHead(request, encodeStatus(status), status >= 200);
  }

  sendInterim(request: Request, head: Head): void {
    this.sendHead(request, encodeResponseHead(head.status, head), false);
  }

  deliver(request: Request, body: BodySource | Buffer | undefined): void {
    const { resp, workspace } = request;
    resp.setProtocol('HTTP/2.0');
    const head = encodeResponseHead(wireStatus(resp.status), resp);
    if (!this.isAbandoned && !workspace.overflowed && workspace.allocate(head.length)) {
      this.response = new OutgoingResponse(this, request, head, body);
      return this.response.wake();
    }
    if (!Buffer.isBuffer(body)) body?.close();
    if (!this.isAbandoned) {
      request.log.text(Tag.Error, 'workspace_client overflow');
      request.log.head(HEAD_TAGS.resp, `HTTP/2.0 500 ${reasonFor(500)}\r\n`, 0);
      request.services.counters.main.client_resp_500++;
      this.sendHead(request, OUT_OF_WORKSPACE, true);
    }
    request.delivered();
  }

  finished(request: Request): void {
    if (this.isAbandoned) return;
    this.connection.servedAt = request.previousAt;
    if (!this.hasSentEnd) {
      const wasDropped = request.closeReason === 'OVERLOAD' && request.respondedAt === 0;
      this.reset(wasDropped ? ErrorCode.REFUSED_STREAM : ErrorCode.INTERNAL_ERROR);
    } else if (this.isReceiving) {
      // The response is whole, and the rest of the request is not wanted (RFC 9113, section 8.1).
      this.reset(ErrorCode.NO_ERROR);
    } else {
      this.connection.forget(this);
    }
  }

  sendHead(request: Request, block: string, endsStream: boolean): void {
    if (this.isAbandoned) return;
    const { writer, remote } = this.connection;
    this.hasSentEnd = endsStream;
    request.bytes.sentHead += writer.headers(this.id, block, endsStream, remote.maxFrameSize);
  }

  /** In a frame of its own, as Varnish sends it: that one needs no window. */
  sendEnd(): void {
    if (this.isAbandoned) return;
    this.hasSentEnd = true;
    this.connection.writer.frame(FrameType.DATA, Flag.END_STREAM, this.id);
  }

  reset(code: ErrorCode): void {
    if (!this.isAbandoned) this.connection.sendReset(this.id, code);
    this.abandon();
  }

  abandon(): void {
    if (!this.isAbandoned) {
      this.isAbandoned = true;
      this.connection.forget(this);
      this.body?.fail('The stream was reset');
    }
    this.response?.finish();
  }
}
