import type { ConnectionHandler, SystemError } from '../../base/host/index.js';
import { type CloseReason, HEAD_TAGS, Tag } from '../../facts/telemetry/writer.js';
import { BodyPatience } from '../../protocols/http/body-patience.js';
import type { BodySource } from '../../protocols/http/body.js';
import type { Head } from '../../protocols/http/head.js';
import { reasonFor } from '../../protocols/http/status.js';
import { BadHead, peekHead, skipWhitespace } from '../../protocols/http1/head-parser.js';
import { Inbound } from '../../protocols/http1/io/inbound.js';
import { IncomingBody } from '../../protocols/http1/io/incoming-body.js';
import { parseRequest, type ReceivedRequest } from '../../protocols/http1/request-head.js';
import { isBrokenPreface } from '../../protocols/http2/frames.js';
import { startRequest } from '../../steps/request/receive.js';
import type { LoadedVcls } from '../../transaction/loaded-vcl.js';
import { Request } from '../../transaction/request/request.js';
import type { PipeEnd, Transport } from '../../transaction/request/transport.js';
import type { SessionProtocol } from '../../transaction/session-protocol.js';
import type { Session } from '../../transaction/session.js';
import { serveHttp2, upgradeToHttp2 } from '../http2/index.js';
import { HeadTimer } from './head-timer.js';
import { frameResponse, isOutOfWorkspace, OUT_OF_WORKSPACE, REFUSAL } from './response-head.js';
import { PIECE_BYTES, ResponseSender } from './response-sender.js';

/** The part of HTTP/2's connection preface that reads as an HTTP/1 head. */
const HTTP2_PREFACE_HEAD = 'PRI * HTTP/2.0\r\n\r\n';

/** Speaks HTTP/1 on a session. `pending` is what was read past a PROXY header. */
export function startHttp1(session: Session, vcls: LoadedVcls, pending?: Buffer): void {
  new ClientConnection(session, vcls).start(pending);
}

/** Reads one request after another from a client, and is the transport of each. */
class ClientConnection implements ConnectionHandler, SessionProtocol, Transport {
  readonly name = 'HTTP/1';
  /** A client that has closed its half may still be reading. */
  readonly isAbandoned = false;

  private readonly inbound: Inbound;
  /** Runs while no request does. */
  private readonly timer: HeadTimer;
  private request: Request | undefined = undefined;
  private sender: ResponseSender | undefined = undefined;
  /** When the first byte of the next head came, or 0. */
  private firstByteAt = 0;
  /** Whether that was after the listen socket had been closed. */
  private beganRefused = false;
  private isReading = false;
  private isHandedOver = false;

  constructor(
    private readonly session: Session,
    private readonly vcls: LoadedVcls,
  ) {
    this.inbound = new Inbound(session.connection);
    this.timer = new HeadTimer(session, () => this.onTimeout());
  }

  start(pending: Buffer | undefined): void {
    this.session.protocol = this;
    this.session.connection.setHandler(this);
    this.timer.start(this.timeoutIdle);
    if (pending) this.onData(pending);
  }

  onData(bytes: Buffer): void {
    this.inbound.push(bytes);
    this.readRequests();
  }

  onEnd(): void {
    this.timer.endSilence('remclose');
    this.inbound.end(undefined);
    this.readRequests();
  }

  onDrain(): void {
    this.sender?.message.drained();
  }

  onError(error: SystemError): void {
    this.timer.endSilence('remclose');
    this.inbound.error = error;
    this.session.abort('REM_CLOSE');
  }

  drain(): void {
    const isIdle = this.request === undefined && this.firstByteAt === 0;
    if (isIdle && this.session.shouldCloseIfIdle) this.session.close('RX_CLOSE_IDLE');
  }

  closed(): void {
    this.timer.cancel();
    this.inbound.end(undefined);
    this.sender?.message.broken();
  }

  sendMinimal(request: Request, status: number): void {
    const reason = reasonFor(status);
    request.log.head(HEAD_TAGS.resp, `HTTP/1.1 ${status} ${reason}\r\n`, 0);
    this.writeHead(request, status === 503 ? REFUSAL : `HTTP/1.1 ${status} ${reason}\r\n\r\n`);
  }

  sendInterim(request: Request, head: Head): void {
    if (request.original.protocol !== 'HTTP/1.0') this.writeHead(request, `${head.text}\r\n`);
  }

  deliver(request: Request, body: BodySource | Buffer | undefined): void {
    const { session } = this;
    const isChunked = frameResponse(request, body !== undefined);
    if (session.isClosed || isOutOfWorkspace(request)) return this.failDelivery(request, body);
    const head = `${request.resp.text}\r\n`;
    if (body !== undefined && !(Buffer.isBuffer(body) && body.length <= PIECE_BYTES)) {
      this.sender = new ResponseSender(request);
      return this.sender.send(head, body, isChunked);
    }
    request.bytes.sentHead += head.length;
    request.bytes.sentBody += body ? body.length : 0;
    if (session.connection.write(body ? [head, body] : head)) return request.delivered();
    this.sender = new ResponseSender(request);
    this.sender.message.awaitDrain();
  }

  finished(request: Request): void {
    const { session, inbound } = this;
    const counters = session.services.counters.main;
    this.request = this.sender = undefined;

    if (session.isClosed || request.closeReason) counters.sess_closed++;
    if (session.isClosed) return;
    if (request.closeReason) return this.closeAfter(request, request.closeReason);
    inbound.queue.shrink();
    if (inbound.queue.length > 0) counters.sess_readahead++;
    this.timer.start(this.timeoutIdle);
    this.readRequests();
    this.drain();
  }

  takeOver(): PipeEnd {
    const { connection } = this.session;
    return { connection, pending: this.handOver(), hasEnded: this.inbound.hasEnded };
  }

  private closeAfter(request: Request, reason: CloseReason): void {
    const { session, inbound } = this;
    const saidAll =
      request.body === undefined && (reason === 'REQ_CLOSE' || reason === 'REQ_HTTP10');
    if (saidAll || inbound.hasEnded) session.close(reason);
    else session.closeLingering(reason);
  }

  private get timeoutIdle(): number {
    return this.session.timeoutIdle ?? this.session.services.parameters.timeout_idle;
  }

  /** A loop, not a recursion: a hit finishes inside it, and many may be pipelined. */
  private readRequests(): void {
    if (this.isReading) return;
    this.isReading = true;
    while (
      this.request === undefined &&
      !this.session.isClosed &&
      !this.isHandedOver &&
      this.readRequest()
    );
    this.isReading = false;
  }

  /** False if it has to wait for more. */
  private readRequest(): boolean {
    const { session, inbound } = this;
    const { queue } = inbound;
    if (this.firstByteAt === 0) skipWhitespace(queue);
    if (queue.length === 0) return this.awaitMore();
    const { host, parameters } = session.services;
    const now = host.clock.now();
    const isFirstLook = this.firstByteAt === 0;
    if (isFirstLook) this.noteFirstByte(now);
    const text = peekHead(queue, parameters.http_req_size);
    if (text !== undefined) {
      this.timer.stop();
      this.acceptHead(text, now);
      return true;
    }
    if (queue.length >= parameters.http_req_size) return this.overflow();
    if (isFirstLook && parameters.timeout_req !== Infinity)
      this.timer.restart(parameters.timeout_req);
    return this.awaitMore();
  }

  private awaitMore(): false {
    this.inbound.queue.recycle();
    if (this.inbound.hasEnded) this.closeIdle('REM_CLOSE');
    else this.inbound.resume();
    return false;
  }

  private noteFirstByte(now: number): void {
    this.firstByteAt = now;
    this.beganRefused = this.session.isRefusing;
    this.timer.endSilence('action');
  }

  private acceptHead(text: string, now: number): void {
    const { session } = this;
    const { parameters } = session.services;
    if (text === HTTP2_PREFACE_HEAD) return this.switchToHttp2();
    if (!session.hasHadRequest && parameters.feature.http2 && isBrokenPreface(text))
      return this.switchToHttp2();
    this.inbound.queue.skip(text.length);
    const request = new Request(
      session,
      this.vcls,
      this,
      Request.beginLog(session),
      this.firstByteAt,
    );
    this.request = request;
    this.firstByteAt = 0;
    const head = parseRequest(text, {
      lineBytes: parameters.http_req_hdr_len,
      lineCount: request.headerLimit,
      httpsScheme: parameters.feature.https_scheme,
      isStrict: parameters.http_strict,
    });
    if (head instanceof BadHead) return this.rejectHead(request, head, text, now);
    request.receive(head, text.length, now, head.verbatim);
    request.log.text(Tag.ReqTarget, head.target);
    if (head.authority !== undefined) {
      session.services.counters.main.http1_absolute_form++;
      if (/^(:|$)/.test(head.authority))
        return request.refuseMalformed('Request target has no host');
      request.req.set('Host', head.authority, 'host');
      request.amendOriginal();
    }
    if (request.workspace.overflowed) return request.refuse(this.overflowStatus, 'RX_OVERFLOW');
    // A head that had begun to arrive before the refusal is work in flight, and is served.
    if (this.beganRefused) {
      request.logStart();
      request.req.logAll();
      return request.refuse(503, 'TRAFFIC_REFUSE');
    }
    if (this.inbound.queue.length > 0) request.noteBodyBegun();
    if (head.framing.kind !== 'none') this.attachBody(request, head);
    if (!parameters.feature.http2 || !this.upgrade(request, head)) startRequest(request);
  }

  private rejectHead(request: Request, bad: BadHead, text: string, now: number): void {
    request.bytes.receivedHead = text.length;
    request.timestamp('Req', now);
    if (bad.bogoHeader !== undefined) request.log.text(Tag.BogoHeader, bad.bogoHeader);
    request.log.text(Tag.HttpGarbage, text);
    request.logStart();
    this.session.services.counters.main.client_req_400++;
    request.refuse(400, bad.closeReason);
  }

  private attachBody(request: Request, { framing }: ReceivedRequest): void {
    const { host, parameters } = request.services;
    const patience = new BodyPatience(host.clock, parameters);
    const options = { timeoutSeconds: this.timeoutIdle, pieceBytes: Infinity, patience };
    const source = new IncomingBody(this.inbound, framing, host.clock, options);
    request.attachBody(source, framing.kind === 'length' ? framing.sizeBytes : -1);
  }

  private switchToHttp2(): void {
    const { session } = this;
    if (session.services.parameters.feature.http2)
      return serveHttp2(session, this.vcls, this.handOver());
    session.log.text(Tag.Debug, 'H2 attempt');
    session.close('REQ_HTTP20');
  }

  private upgrade(request: Request, head: ReceivedRequest): boolean {
    if (head.get('upgrade')?.toLowerCase() !== 'h2c' || this.session.isDraining) return false;
    // RFC 9110, section 7.8.
    if (head.protocol === 'HTTP/1.0') return false;
    if (request.body !== undefined) {
      request.log.text(Tag.Debug, 'H2 upgrade attempt has body');
      return false;
    }
    upgradeToHttp2(this.session, request, this.handOver());
    return true;
  }

  /** Stops reading requests, and returns what has been read past the last one. */
  private handOver(): Buffer {
    this.isHandedOver = true;
    this.timer.cancel();
    this.inbound.resume();
    return this.inbound.queue.take(Infinity);
  }

  private writeHead(request: Request, head: string): void {
    if (this.session.isClosed) return;
    request.bytes.sentHead += head.length;
    this.session.connection.write(head);
  }

  private failDelivery(request: Request, body: BodySource | Buffer | undefined): void {
    if (body !== undefined && !Buffer.isBuffer(body)) body.close();
    if (!this.session.isClosed) {
      const which = request.workspace.overflowed ? 'client' : 'session';
      request.log.text(Tag.Error, `workspace_${which} overflow`);
      request.log.head(HEAD_TAGS.resp, 'HTTP/1.1 500 Internal Server Error\r\n', 0);
      request.services.counters.main.client_resp_500++;
      request.closeInsteadFor('TX_EOF');
      this.writeHead(request, OUT_OF_WORKSPACE);
    }
    request.delivered();
  }

  private get overflowStatus(): number | undefined {
    const { http_req_overflow_status, http_strict } = this.session.services.parameters;
    return http_req_overflow_status || (http_strict ? 431 : undefined);
  }

  private overflow(): false {
    const { http_req_size, http_strict } = this.session.services.parameters;
    const isInTarget = http_strict && !this.inbound.queue.text(http_req_size).includes('\n');
    const status = isInTarget ? 414 : this.overflowStatus;
    if (status) this.session.connection.write(`HTTP/1.1 ${status} ${reasonFor(status)}\r\n\r\n`);
    this.closeIdle('RX_OVERFLOW');
    return false;
  }

  private onTimeout(): void {
    this.closeIdle(this.firstByteAt === 0 ? 'RX_CLOSE_IDLE' : 'RX_TIMEOUT');
  }

  private closeIdle(reason: CloseReason): void {
    const { counters, parameters } = this.session.services;
    counters.main.s_req_hdrbytes += Math.min(this.inbound.queue.length, parameters.http_req_size);
    // The client is still sending, and a reset could destroy the answer on its way.
    if (reason === 'RX_OVERFLOW' && parameters.http_strict) this.session.closeLingering(reason);
    else this.session.close(reason);
  }
}
