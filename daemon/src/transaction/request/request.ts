import { type CloseReason, Tag, type TaskLog } from '../../facts/telemetry/writer.js';
import type { BodySource } from '../../protocols/http/body.js';
import { Message, type RequestHead } from '../../protocols/http/message.js';
import { isRetrieval } from '../../protocols/http/methods.js';
import type { CacheQuery } from '../../services/cache/index.js';
import { OBJECT_OVERHEAD_BYTES, StoredBody } from '../../services/storage/index.js';
import type { LoadedVcl, LoadedVcls } from '../loaded-vcl.js';
import type { Session } from '../session.js';
import { Task } from '../task.js';
import { Finding } from './finding.js';
import { RequestBody } from './request-body.js';
import { RequestHash } from './request-hash.js';
import { RequestSettings } from './request-settings.js';
import type { Transport } from './transport.js';

/**
 * One client transaction. A transport makes it, gives it `receive`, and starts it; the steps carry
 * it from there until the transport hears `finished`.
 */
export class Request extends Task implements CacheQuery {
  readonly req = new Message('req', this);
  readonly resp = new Message('resp', this);
  readonly hash = new RequestHash();
  readonly settings = new RequestSettings();
  readonly finding = new Finding();
  /** The client's own request, at the root of a tree of ESI includes. */
  readonly top: Request;
  readonly esiLevel: number;

  /** The VCL that this began in, and that its includes begin in. */
  private readonly firstVcl: LoadedVcl;
  private asReceived!: RequestHead;
  private ownBody: RequestBody | undefined = undefined;
  private storedSynthetic: StoredBody | undefined = undefined;
  /** A client whose body has `begun` needs no 100, whatever it expects (RFC 9110, section 10.1.1). */
  private continuing: 'unasked' | 'begun' | 'awaited' = 'unasked';
  private whyClose: CloseReason | undefined = undefined;
  private headCompleteAt = 0;
  private responseBegunAt = 0;
  private restartCount = 0;
  private workspaceAtStartBytes = 0;
  private isReset = false;
  private isPiped = false;
  private isOver = false;

  /** `log` is from `Request.beginLog`, or for an include is linked to its `parent`'s. */
  constructor(
    session: Session,
    readonly vcls: LoadedVcls,
    private carrier: Transport,
    log: TaskLog,
    firstByteAt: number,
    parent?: Request,
  ) {
    const { services } = session;
    const vcl = parent ? parent.top.firstVcl : vcls.active;
    super(session, log, vcl, firstByteAt, 'req', services.parameters.workspace_client);
    this.top = parent ? parent.top : this;
    this.esiLevel = parent ? parent.esiLevel + 1 : 0;
    this.firstVcl = vcl.acquire();
    this.context.request = this;
    this.timestamp('Start', firstByteAt);
    services.workload.requestBegan();
  }

  /** The log of a request that a client sent. */
  static beginLog(session: Session): TaskLog {
    const log = session.services.log.begin('req', session.log.id, 'rxreq');
    session.log.link('req', log.id, 'rxreq');
    return log;
  }

  get transport(): Transport {
    return this.carrier;
  }

  /** The request as it arrived: what a rollback returns to, and what ESI includes start from. */
  get original(): RequestHead {
    return this.asReceived;
  }

  get body(): RequestBody | undefined {
    return this.ownBody;
  }

  /** VCL's `req.time`: when the head was complete. */
  get startedAt(): number {
    return this.headCompleteAt;
  }

  /** VCL's `resp.time`. 0 before there is a response. */
  get respondedAt(): number {
    return this.responseBegunAt;
  }

  get restarts(): number {
    return this.restartCount;
  }

  /** Set when the connection must end after this request. */
  get closeReason(): CloseReason | undefined {
    return this.whyClose;
  }

  /** The client waits for a 100 before it sends the body. */
  get wantsContinue(): boolean {
    return this.continuing === 'awaited';
  }

  /** VCL was cut short because the client had gone. */
  get wasReset(): boolean {
    return this.isReset;
  }

  get cacheKey(): string {
    return this.hash.key;
  }

  /** What the client sent counts: to any other method, a 304 or 206 would misreport what was done. */
  get isRetrieval(): boolean {
    return isRetrieval(this.original.method);
  }

  /** Takes the head, which took `sizeBytes` on the wire and was complete at `at`. */
  receive(head: RequestHead, sizeBytes: number, at: number, verbatim?: string): void {
    this.asReceived = head;
    this.req.loadRequest(head, verbatim);
    this.bytes.receivedHead += sizeBytes;
    this.headCompleteAt = at;
    if (this.esiLevel === 0) this.timestamp('Req', at);
    this.workspace.allocate(sizeBytes);
  }

  /** The request counts as having arrived with this head: by default, with what `req` is now. */
  amendOriginal(head = this.req.toRequestHead()): void {
    this.asReceived = head;
  }

  /** Says that a body follows, of `expectedBytes` or else -1. The request closes the source. */
  attachBody(source: BodySource, expectedBytes: number): void {
    this.ownBody = new RequestBody(this, source, expectedBytes);
  }

  /** For an upgrade, before it starts. */
  moveTo(transport: Transport): void {
    this.carrier = transport;
  }

  /** A rollback leaves what it has taken of the workspace so far. */
  noteStart(): void {
    this.workspaceAtStartBytes = this.workspace.usedBytes;
  }

  logStart(): void {
    this.log.text(Tag.ReqStart, this.session.clientTexts.requestStart);
  }

  noteBodyBegun(): void {
    this.continuing = 'begun';
  }

  /** For `Expect: 100-continue`. */
  oweContinue(): void {
    if (this.continuing === 'unasked') this.continuing = 'awaited';
  }

  sendContinue(): void {
    if (!this.wantsContinue) return;
    this.continuing = 'begun';
    this.transport.sendMinimal(this, 100);
  }

  noteResponse(at: number): void {
    this.responseBegunAt = at;
  }

  countRestart(): void {
    this.restartCount++;
  }

  noteReset(): void {
    if (this.isReset) return;
    this.isReset = true;
    this.services.counters.main.req_reset++;
    this.timestamp('Reset');
  }

  /** A pipe logs its own account. */
  notePiped(): void {
    this.isPiped = true;
  }

  /** The connection must end after this request. An earlier reason stands. */
  closeFor(reason: CloseReason): void {
    this.whyClose ??= reason;
  }

  /** Like `closeFor`, but this reason takes the place of an earlier one. */
  closeInsteadFor(reason: CloseReason): void {
    this.whyClose = reason;
  }

  /** Gives a synthetic body its place in Transient, until the request ends. */
  storeSynthetic(content: Buffer): StoredBody | undefined {
    const stored = (this.storedSynthetic = new StoredBody(
      this.services.stores.transient,
      this.log,
    ));
    stored.expectedLength = content.length;
    if (!stored.reserve(OBJECT_OVERHEAD_BYTES) || !stored.append(content)) return undefined;
    stored.finish();
    return stored;
  }

  /** Ends a request that VCL is not to see, with a bare status or none. */
  refuse(status: number | undefined, reason: CloseReason): undefined {
    this.closeInsteadFor(reason);
    if (status !== undefined) this.transport.sendMinimal(this, status);
    return this.finish();
  }

  refuseMalformed(why: string): undefined {
    this.log.text(Tag.BogoHeader, why);
    this.services.counters.main.client_req_400++;
    return this.refuse(400, 'RX_BAD');
  }

  /** Returns to the request as it arrived, and frees what it has taken of the workspace since. */
  rollBack(): void {
    this.context.endTask();
    this.req.loadRequest(this.original);
    this.settings.responseFilters = undefined;
    if (this.workspace.overflowed) this.services.counters.main.ws_client_overflow++;
    this.workspace.rollBack(this.workspaceAtStartBytes);
  }

  /** The transport's word that the response has gone, or never will. */
  delivered(): void {
    this.timestamp('Resp');
    this.finding.object?.abandon();
    this.finish();
  }

  finish(): undefined {
    if (this.isOver) return;
    this.isOver = true;
    this.finding.drop();
    this.body?.release();
    this.storedSynthetic?.free();
    if (this.workspace.overflowed) this.services.counters.main.ws_client_overflow++;
    if (!this.isPiped) this.account();
    this.firstVcl.release();
    // The transport still needs the session, which the end of this task might otherwise end.
    this.session.retain();
    this.close();
    this.services.workload.requestEnded();
    this.transport.finished(this);
    this.session.release();
  }

  protected abort(): void {
    this.refuse(this.isOver || this.bytes.sentHead > 0 ? undefined : 500, 'TX_ERROR');
  }

  private account(): void {
    const { receivedHead, receivedBody, sentHead, sentBody } = this.bytes;
    this.log.accounting(Tag.ReqAcct, receivedHead, receivedBody, sentHead, sentBody);
    // The bytes of an include are part of its parent's.
    if (this.esiLevel > 0) return;
    const counters = this.services.counters.main;
    counters.s_req_hdrbytes += receivedHead;
    counters.s_req_bodybytes += receivedBody;
    counters.s_resp_hdrbytes += sentHead;
    counters.s_resp_bodybytes += sentBody;
  }
}
