import type { BackendConnection } from '../../services/backend/index.js';
import { openRequestFilters } from '../../services/filters/index.js';
import type { ConnectionHandler, SystemError, Timer } from '../../base/host/index.js';
import { BodyFailure, BufferedBody, type BodySource } from '../../protocols/http/body.js';
import type { Head } from '../../protocols/http/head.js';
import { forwardedInterim } from '../../protocols/http/interim.js';
import { findToken } from '../../protocols/http/lists.js';
import { expectsNoBody } from '../../protocols/http/methods.js';
import {
  BAD_FRAMING,
  declaredFraming,
  NO_BODY,
  type Framing,
} from '../../protocols/http1/framing.js';
import { BadHead, peekHead, skipWhitespace } from '../../protocols/http1/head-parser.js';
import { parseResponse } from '../../protocols/http1/response-head.js';
import { Tag, type CloseReason } from '../../facts/telemetry/writer.js';
import { GuardedSource } from '../../transaction/guarded-source.js';
import { Inbound } from '../../protocols/http1/io/inbound.js';
import { IncomingBody } from '../../protocols/http1/io/incoming-body.js';
import { OutgoingMessage, type SendOutcome } from '../../protocols/http1/io/outgoing-message.js';
import type { Fetch } from '../../transaction/fetch/fetch.js';

/** `closed`: the connection ended before any of a response came. */
export type ExchangeOutcome = 'response' | 'closed' | 'failed' | 'badRequestBody';

/** A backend that sends more interim responses than this has failed. */
const INTERIM_RESPONSE_LIMIT = 100;

/** One request and its response, in HTTP/1.1 on a backend connection. */
export class Exchange implements ConnectionHandler {
  framing: Framing = NO_BODY;
  /** Set when the connection cannot serve another exchange. */
  closeReason: CloseReason | undefined = undefined;

  isEnded = false;

  private readonly inbound: Inbound;
  private readonly timer: Timer;
  private outgoing: OutgoingMessage | undefined = undefined;
  private body: IncomingBody | undefined = undefined;
  /** Set until the response's head has come, or never will. */
  private report: ((outcome: ExchangeOutcome) => void) | undefined = undefined;
  private interimResponses = 0;
  private hasHeard = false;

  constructor(
    private readonly fetch: Fetch,
    private readonly link: BackendConnection,
    private readonly onInterim: ((head: Head) => void) | undefined,
  ) {
    this.inbound = new Inbound(link.connection);
    this.timer = fetch.services.host.clock.timer(() => this.onTimeout());
  }

  /** Sends `bereq`, and reads the head of the answer into `beresp`. After a failure it has ended. */
  start(report: (outcome: ExchangeOutcome) => void): void {
    const { fetch } = this;
    const { bereq } = fetch;
    this.report = report;
    this.link.connection.setHandler(this);
    fetch.services.counters.main.backend_req++;
    const body = this.openRequestBody();
    if (body instanceof BodyFailure) return this.fail(body.reason, 'TX_ERROR', 'failed');
    const isChunked = body !== undefined && !bereq.has('content-length');
    if (isChunked) bereq.set('Transfer-Encoding', 'chunked');
    else bereq.remove('transfer-encoding');
    if (findToken(bereq.get('connection'), 'close') !== undefined) this.closeReason = 'REQ_CLOSE';
    this.outgoing = new OutgoingMessage(this.link.connection, fetch.services.host.clock, {
      stalled: () => this.timer.set(this.betweenBytesTimeout),
      progressed: () => this.timer.cancel(),
      done: (outcome) => this.sent(outcome),
    });
    this.outgoing.send(`${bereq.text}\r\n`, body, isChunked);
  }

  openBody(): BodySource {
    if (this.framing.kind === 'none') return new BufferedBody([]);
    const { host, debug } = this.fetch.services;
    this.body = new IncomingBody(this.inbound, this.framing, host.clock, {
      timeoutSeconds: this.betweenBytesTimeout,
      pieceBytes: debug.fetchFragmentBytes || Infinity,
    });
    return this.body;
  }

  /** Drops a body that has already arrived whole, so that the connection can be used again. */
  skipArrivedBody(): void {
    const { framing, inbound } = this;
    if (framing.kind !== 'length' || inbound.queue.length !== framing.sizeBytes) return;
    inbound.queue.skip(framing.sizeBytes);
    this.framing = NO_BODY;
  }

  /** Recycles the connection, or closes it: for `reasonIfUnread`, if the body has not been read. */
  end(reasonIfUnread: CloseReason): void {
    if (this.isEnded) return;
    this.isEnded = true;
    this.timer.cancel();
    this.outgoing?.cancel();
    this.body?.close();
    const bodyBytes = this.body?.receivedBytes ?? 0;
    this.fetch.bytes.receivedBody += bodyBytes;
    this.link.backend.counters.beresp_bodybytes += bodyBytes;
    if (this.framing.kind !== 'none' && !this.body?.isComplete) this.closeReason ??= reasonIfUnread;
    // Bytes past the end of a response would be taken for the start of the next one.
    if (this.inbound.queue.length > 0) this.closeReason ??= 'RX_JUNK';
    if (this.inbound.hasEnded) this.closeReason ??= 'REM_CLOSE';
    if (this.closeReason) return this.link.close(this.closeReason);
    this.inbound.resume();
    this.link.recycle();
  }

  onData(bytes: Buffer): void {
    this.inbound.push(bytes);
    this.readHead();
  }

  onEnd(): void {
    this.inbound.end(undefined);
    this.readHead();
  }

  onDrain(): void {
    this.outgoing?.drained();
  }

  onError(error: SystemError): void {
    this.inbound.end(error);
    if (this.outgoing) this.outgoing.broken();
    else this.readHead();
  }

  private get betweenBytesTimeout(): number {
    return this.fetch.settings.betweenBytesTimeout ?? this.link.backend.betweenBytesTimeout;
  }

  private openRequestBody(): BodySource | BodyFailure | undefined {
    const { body, sendsBody, bereq, log, services } = this.fetch;
    const { requestFilters } = this.fetch.settings;
    if (body === undefined || !sendsBody) {
      // A length that VCL left would have the backend read the next request as this one's body.
      const saysLength = bereq.has('content-length') || !expectsNoBody(bereq.method);
      if (saysLength) bereq.force('Content-Length', '0', 'content-length');
      return undefined;
    }
    if (body.state !== 'cached') this.fetch.noteBodySpent();
    let source: BodySource | BodyFailure = body.open();
    if (requestFilters) {
      const { parameters, counters } = services;
      source = openRequestFilters(requestFilters, source, {
        message: bereq,
        log,
        parameters,
        counters,
      });
      if (!(source instanceof BodyFailure)) source = new GuardedSource(source, this.fetch);
    }
    if (requestFilters || body.lengthBytes < 0) bereq.remove('content-length');
    else bereq.force('Content-Length', `${body.lengthBytes}`, 'content-length');
    return source;
  }

  private sent(outcome: SendOutcome): void {
    const { fetch } = this;
    const { headBytes, framedBodyBytes: bodyBytes } = this.outgoing as OutgoingMessage;
    const { counters } = this.link.backend;
    this.outgoing = undefined;
    fetch.bytes.sentHead += headBytes;
    fetch.bytes.sentBody += bodyBytes;
    counters.bereq_hdrbytes += headBytes;
    counters.bereq_bodybytes += bodyBytes;
    fetch.timestamp('Bereq');
    if (outcome instanceof BodyFailure) {
      const isClients = fetch.body?.state === 'failed';
      return this.fail(
        `req.body read error: ${outcome.reason}`,
        'TX_ERROR',
        isClients ? 'badRequestBody' : 'failed',
      );
    }
    if (outcome === 'broken') {
      this.closeReason = 'TX_ERROR';
      // A backend may answer, say 413, and close without reading the body.
      if (this.inbound.queue.length === 0) {
        return this.fail(`backend write error: ${this.inbound.errorText}`, 'TX_ERROR', 'closed');
      }
    }
    this.timer.set(fetch.settings.firstByteTimeout ?? this.link.backend.firstByteTimeout);
    this.readHead();
  }

  private readHead(): void {
    const { queue } = this.inbound;
    const limitBytes = this.fetch.services.parameters.http_resp_size;
    while (this.report !== undefined && this.outgoing === undefined) {
      skipWhitespace(queue);
      this.hasHeard ||= queue.length > 0;
      const text = peekHead(queue, limitBytes);
      if (text === undefined) return this.awaitHead(limitBytes);
      queue.skip(text.length);
      this.countHead(text.length);
      this.acceptHead(text);
    }
  }

  private awaitHead(limitBytes: number): void {
    const { queue, hasEnded } = this.inbound;
    if (queue.length >= limitBytes) return this.fail('overflow', 'RX_OVERFLOW', 'failed');
    if (hasEnded) {
      return this.fail(
        'HTC eof (Unexpected end of input)',
        'RX_BAD',
        this.hasHeard ? 'failed' : 'closed',
      );
    }
    if (queue.length > 0) this.timer.set(this.betweenBytesTimeout);
    this.inbound.resume();
  }

  private acceptHead(text: string): void {
    const { beresp, log, services, workspace, headerLimit } = this.fetch;
    if (!workspace.allocate(text.length)) return this.fail('overflow', 'RX_OVERFLOW', 'failed');
    const head = parseResponse(text, {
      lineBytes: services.parameters.http_resp_hdr_len,
      lineCount: headerLimit,
    });
    if (head instanceof BadHead) {
      if (head.bogoHeader !== undefined) log.text(Tag.BogoHeader, head.bogoHeader);
      log.text(Tag.HttpGarbage, text);
      beresp.setStatus(503);
      return this.fail('http format error', 'RX_JUNK', 'failed');
    }
    if (head.status < 200 && head.status !== 101) {
      // Expect never reaches a backend, so a 100 answers nothing that the client asked.
      if (head.status !== 100) this.onInterim?.(forwardedInterim(head));
      if (++this.interimResponses <= INTERIM_RESPONSE_LIMIT) return;
      return this.fail('too many interim responses', 'RX_JUNK', 'failed');
    }
    beresp.adopt(head);
    const connection = beresp.readConnection();
    if (connection === 'illegal') this.closeReason ??= 'RX_BAD';
    else if (connection === 'close') this.closeReason ??= 'RESP_CLOSE';
    else if (connection === 'unsaid' && head.protocol !== 'HTTP/1.1')
      this.closeReason ??= 'REQ_HTTP10';
    this.framing = this.framingOf(head);
    if (this.framing.kind === 'eof') this.closeReason ??= 'RESP_CLOSE';
    this.timer.cancel();
    this.conclude('response');
  }

  private framingOf(head: Head): Framing {
    const counters = this.fetch.services.counters.main;
    // HTTP/1.0 has no transfer codings (RFC 9112, section 6.1).
    const hasStrayCoding = head.protocol === 'HTTP/1.0' && head.has('transfer-encoding');
    const declared = hasStrayCoding ? BAD_FRAMING : declaredFraming(head);
    if (this.fetch.bereq.method === 'HEAD') {
      counters.fetch_head++;
      return NO_BODY;
    }
    if (head.status < 200) {
      counters.fetch_1xx++;
      return BAD_FRAMING;
    }
    if (head.status === 204) {
      counters.fetch_204++;
      return declared.kind === 'none' || declared.kind === 'eof' ? NO_BODY : BAD_FRAMING;
    }
    if (head.status === 304) {
      counters.fetch_304++;
      return NO_BODY;
    }
    counters[declared.kind === 'error' ? 'fetch_bad' : (`fetch_${declared.kind}` as const)]++;
    return declared;
  }

  private countHead(sizeBytes: number): void {
    this.fetch.bytes.receivedHead += sizeBytes;
    this.link.backend.counters.beresp_hdrbytes += sizeBytes;
  }

  private onTimeout(): void {
    if (this.outgoing) return this.fail('backend write error: timed out', 'TX_ERROR', 'failed');
    const silence = `first byte timeout${this.link.isReused ? ' (reused connection)' : ''}`;
    const which = this.inbound.queue.length > 0 ? 'timeout' : silence;
    this.fail(which, 'RX_TIMEOUT', 'failed');
  }

  private fail(why: string, reason: CloseReason, outcome: ExchangeOutcome): void {
    this.countHead(
      Math.min(this.inbound.queue.length, this.fetch.services.parameters.http_resp_size),
    );
    this.fetch.log.text(Tag.FetchError, why);
    this.closeReason = reason;
    this.end(reason);
    this.conclude(outcome);
  }

  private conclude(outcome: ExchangeOutcome): void {
    const { report } = this;
    this.report = undefined;
    report?.(outcome);
  }
}
