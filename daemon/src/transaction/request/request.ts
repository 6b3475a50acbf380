import type { Director } from '../../services/backend/index.js';
import type { CachedObject, CacheQuery } from '../../services/cache/index.js';
import type { BodySource } from '../../protocols/http/body.js';
import { Message, type RequestHead } from '../../protocols/http/message.js';
import { isRetrieval } from '../../protocols/http/methods.js';
import type { Store, StoredBody } from '../../services/storage/index.js';
import { Tag, type CloseReason, type TaskLog } from '../../facts/telemetry/writer.js';
import type { ActionOf, Vcl } from '../../language/index.js';
import type { Session } from '../session.js';
import { Task } from '../task.js';
import type { Transport } from './transport.js';
import { startDelivery } from '../../steps/request/deliver.js';
import { admit } from '../../steps/request/receive.js';
import { RequestBody } from './request-body.js';
import { RequestHash } from './request-hash.js';
import { startSynthetic } from '../../steps/request/synth.js';

/**
 * One client transaction. A transport makes it, gives it `receive`, then `start`s it; the steps in
 * this folder carry it from there until the transport hears `finished`.
 */
export class Request extends Task implements CacheQuery {
  readonly req = new Message('req', this);
  readonly resp = new Message('resp', this);
  /** The request as it arrived: what a rollback returns to, and what ESI includes start from. */
  original!: RequestHead;
  body: RequestBody | undefined = undefined;
  readonly hash = new RequestHash();

  /** The client's own request, at the root of a tree of ESI includes. */
  readonly top: Request;
  readonly esiLevel: number;
  /** The VCL that this began in, and that its includes begin in. */
  readonly firstVcl: Vcl;
  /** VCL's `req.time`: when the head was complete. */
  startedAt = 0;
  /** VCL's `resp.time`. */
  respondedAt = 0;
  restarts = 0;

  backendHint: Director | undefined = undefined;
  clientIdentity: string | undefined = undefined;
  storage: Store | undefined = undefined;
  /** `req.max_age` and `req.grace`; -1 while unset. */
  maxAgeSeconds = -1;
  graceSeconds = -1;
  hashAlwaysMiss = false;
  hashIgnoreBusy = false;
  hashIgnoreVary = false;
  /** `req.esi` and `resp.do_esi`. */
  esiEnabled = true;
  /** `req.filters` and `resp.filters`, once VCL has set them. */
  requestFilters: string | undefined = undefined;
  responseFilters: string | undefined = undefined;
  /** What `vcl_synth` has made of `resp.body`. */
  syntheticBody = '';
  /** That body's place in Transient, while it is sent. */
  storedSynthetic: StoredBody | undefined = undefined;

  /** What `vcl_recv` returned, kept while `vcl_hash` runs. */
  verdict: Exclude<ActionOf<'recv'>, 'vcl' | 'fail'> = 'hash';
  /** The look-up hit, even if `vcl_hit` then chose to pass. */
  isHit = false;
  isHitForMiss = false;
  isHitForPass = false;
  /** The object to deliver, or the placeholder that a miss will fill. Holds a reference. */
  object: CachedObject | undefined = undefined;
  /** The expired object that a miss may revalidate. Holds a reference. */
  stale: CachedObject | undefined = undefined;

  /** Such a client needs no 100, whatever it expects (RFC 9110, section 10.1.1). */
  bodyHasBegun = false;
  /** The client waits for a 100 before it sends the body. */
  wantsContinue = false;
  /** `std.late_100_continue`: send that only when the body is read. */
  continuesLate = false;
  /** Set when the connection must end after this request. */
  closeReason: CloseReason | undefined = undefined;

  receivedHeadBytes = 0;
  receivedBodyBytes = 0;
  sentHeadBytes = 0;
  sentBodyBytes = 0;
  /** VCL was cut short because the client had gone. */
  wasReset = false;
  /** A pipe logs its own account. */
  wasPiped = false;

  private workspaceAtStartBytes = 0;
  private isOver = false;

  /** `log` is from `Request.beginLog`, or for an include is linked to its `parent`'s. */
  constructor(
    session: Session,
    public transport: Transport,
    log: TaskLog,
    firstByteAt: number,
    readonly parent?: Request,
  ) {
    const { worker } = session;
    const vcl = parent ? parent.top.firstVcl : worker.vcls.active;
    super(session, log, vcl, firstByteAt, 'req', worker.parameters.workspace_client);
    this.top = parent ? parent.top : this;
    this.esiLevel = parent ? parent.esiLevel + 1 : 0;
    this.firstVcl = vcl.acquire();
    this.context.request = this;
    this.timestamp('Start', firstByteAt);
    worker.requestBegan();
  }

  /** The log of a request that a client sent. */
  static beginLog(session: Session): TaskLog {
    const log = session.worker.log.begin('req', session.log.id, 'rxreq');
    session.log.link('req', log.id, 'rxreq');
    return log;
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
    this.original = head;
    this.req.loadRequest(head, verbatim);
    this.receivedHeadBytes += sizeBytes;
    this.startedAt = at;
    if (this.esiLevel === 0) this.timestamp('Req', at);
    this.workspace.allocate(sizeBytes);
  }

  /** Before `start`: the request counts as having come with this Host. */
  replaceHost(host: string): void {
    this.req.set('Host', host, 'host');
    this.original = this.req.toRequestHead();
  }

  /** Says that a body follows, of `expectedBytes` or else -1. The request closes the source. */
  attachBody(source: BodySource, expectedBytes: number): void {
    this.body = new RequestBody(this, source, expectedBytes);
  }

  start(): void {
    this.workspaceAtStartBytes = this.workspace.usedBytes;
    if (this.esiLevel === 0) this.worker.tasks.admit(this);
    else this.proceed();
  }

  logStart(): void {
    this.log.text(Tag.ReqStart, this.session.clientTexts.requestStart);
  }

  /** Its turn has come. */
  proceed(): void {
    this.run(admit);
  }

  /** Ends a request that VCL is not to see, with a bare status or none. */
  refuse(status: number | undefined, reason: CloseReason): undefined {
    this.closeReason = reason;
    if (status !== undefined) this.transport.sendMinimal(this, status);
    return this.finish();
  }

  refuseMalformed(why: string): undefined {
    this.log.text(Tag.BogoHeader, why);
    this.worker.counters.main.client_req_400++;
    return this.refuse(400, 'RX_BAD');
  }

  /** `std.rollback(req)`. A response under way lies in the workspace too, and is begun again. */
  rollBackFromVcl(): void {
    this.rollBack();
    if (this.context.subroutine === 'deliver') startDelivery(this);
    else if (this.context.subroutine === 'synth') startSynthetic(this);
  }

  /** Returns to the request as it arrived, and frees what it has taken of the workspace since. */
  rollBack(): void {
    this.context.endTask();
    this.req.loadRequest(this.original);
    this.responseFilters = undefined;
    if (this.workspace.overflowed) this.worker.counters.main.ws_client_overflow++;
    this.workspace.rollBack(this.workspaceAtStartBytes);
  }

  sendContinue(): void {
    if (!this.wantsContinue) return;
    this.wantsContinue = false;
    this.transport.sendMinimal(this, 100);
  }

  /** Lets go of the objects that the lookup or the fetch gave it. */
  dropObjects(): void {
    const { object, stale } = this;
    this.object = this.stale = undefined;
    stale?.release();
    object?.release();
  }

  /** The transport's word that the response has gone, or never will. */
  delivered(): void {
    this.timestamp('Resp');
    this.object?.abandon();
    this.finish();
  }

  finish(): undefined {
    if (this.isOver) return;
    this.isOver = true;
    this.dropObjects();
    this.body?.release();
    this.storedSynthetic?.free();
    if (this.workspace.overflowed) this.worker.counters.main.ws_client_overflow++;
    if (!this.wasPiped) this.account();
    this.firstVcl.release();
    // The transport still needs the session, which the end of this task might otherwise end.
    this.session.retain();
    this.close();
    this.worker.requestEnded();
    this.transport.finished(this);
    this.session.release();
  }

  protected abort(): void {
    this.refuse(this.isOver || this.sentHeadBytes > 0 ? undefined : 500, 'TX_ERROR');
  }

  private account(): void {
    const { receivedHeadBytes, receivedBodyBytes, sentHeadBytes, sentBodyBytes } = this;
    this.log.accounting(
      Tag.ReqAcct,
      receivedHeadBytes,
      receivedBodyBytes,
      sentHeadBytes,
      sentBodyBytes,
    );
    // The bytes of an include are part of its parent's.
    if (this.esiLevel > 0) return;
    const counters = this.worker.counters.main;
    counters.s_req_hdrbytes += receivedHeadBytes;
    counters.s_req_bodybytes += receivedBodyBytes;
    counters.s_resp_hdrbytes += sentHeadBytes;
    counters.s_resp_bodybytes += sentBodyBytes;
  }
}
