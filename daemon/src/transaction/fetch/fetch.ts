import type { Backend, Director } from '../../services/backend/index.js';
import type { CachedObject, ObjectWriter } from '../../services/cache/index.js';
import { Destination } from '../../protocols/http/forwarding.js';
import type { Head } from '../../protocols/http/head.js';
import { Message, type RequestHead } from '../../protocols/http/message.js';
import { isIdempotent } from '../../protocols/http/methods.js';
import { sha256 } from '../../base/sha256.js';
import type { Store } from '../../services/storage/index.js';
import { Tag } from '../../facts/telemetry/writer.js';
import type { RequestBody } from '../request/request-body.js';
import type { Request } from '../request/request.js';
import type { Entry } from '../../base/roster.js';
import { Task } from '../task.js';
import type { Exchange } from '../../steps/fetch/exchange.js';
import { makeBereq } from '../../steps/fetch/send.js';

const DESTINATIONS = {
  fetch: Destination.FetchRequest,
  bgfetch: Destination.FetchRequest,
  pass: Destination.PassedRequest,
  pipe: Destination.PipedRequest,
};

export type FetchPurpose = keyof typeof DESTINATIONS;

/** As C prints a number without decimals, so that half a second is logged as 0. */
function roundToEven(seconds: number): number {
  return Math.abs(seconds % 1) === 0.5 ? 2 * Math.round(seconds / 2) : Math.round(seconds);
}

/** One backend transaction. It outlives its request when it streams or refreshes in the background. */
export class Fetch extends Task {
  readonly bereq = new Message('bereq', this);
  readonly beresp = new Message('beresp', this);
  /** `bereq` before VCL saw it: what a rollback returns to. */
  original!: RequestHead;
  /** The client's body, until the fetch has no more use for it. Holds a reference. */
  body: RequestBody | undefined;
  /** False after `unset bereq.body`. */
  sendsBody = true;

  /** What is being fetched. Its `ttl`, `grace`, `keep` and `origin` are `beresp`'s. Not in a pipe. */
  object!: CachedObject;
  writer!: ObjectWriter;
  /** The expired object that this may revalidate, and will replace. Holds a reference. */
  stale: CachedObject | undefined = undefined;
  /** It began with the validators of `stale`. */
  isConditional = false;
  exchange: Exchange | undefined = undefined;
  /** Set if a client is waiting, and is to get the backend's 1xx responses. */
  onInterim: ((head: Head) => void) | undefined = undefined;

  readonly cacheKey: string;
  readonly clientIdentity: string | undefined;
  readonly isHitForMiss: boolean;
  readonly isHitForPass: boolean;
  retries = 0;
  /** `bereq.backend`, and `beresp.backend`, which it resolved to. */
  director: Director | undefined;
  backend: Backend | undefined = undefined;
  /** VCL's `bereq.*` timeouts. While one is unset, the backend's or the parameter holds. */
  connectTimeout: number | undefined = undefined;
  firstByteTimeout: number | undefined = undefined;
  betweenBytesTimeout: number | undefined = undefined;
  taskDeadline: number | undefined = undefined;
  /** `bereq.retry_connect`, once VCL has set it. */
  retryConnect: boolean | undefined = undefined;
  /** `bereq.filters` and `beresp.filters`, once VCL has set them. */
  requestFilters: string | undefined = undefined;
  responseFilters: string | undefined = undefined;

  /** `beresp.time`. */
  respondedAt = 0;
  /** `beresp.uncacheable`. */
  uncacheable: boolean;
  /** `vcl_backend_response` returned `pass`. */
  marksPass = false;
  doEsi = false;
  doGzip = false;
  doGunzip = false;
  doStream = true;
  was304 = false;
  storage: Store | undefined = undefined;
  transitBufferBytes: number;
  /** What `vcl_backend_error` has made of `beresp.body`. */
  syntheticBody = '';
  /** Why `return (retry)` cannot be obeyed, if it cannot. */
  whyNoRetry: string | undefined = undefined;

  sentHeadBytes = 0;
  sentBodyBytes = 0;
  receivedHeadBytes = 0;
  receivedBodyBytes = 0;

  private readonly entry: Entry<Fetch>;
  private answer: ((hasResponse: boolean) => void) | undefined = undefined;
  private workspaceAtStartBytes = 0;
  private isOver = false;

  constructor(
    request: Request,
    readonly purpose: FetchPurpose,
  ) {
    const { session, vcl, worker } = request;
    const log = worker.log.begin('bereq', request.id, purpose);
    request.log.link('bereq', log.id, purpose);
    super(session, log, vcl, worker.host.clock.now(), 'bo', worker.parameters.workspace_backend);
    this.context.fetch = this;
    this.cacheKey = request.cacheKey;
    this.clientIdentity = request.clientIdentity;
    this.isHitForMiss = request.isHitForMiss;
    this.isHitForPass = request.isHitForPass;
    this.director = request.backendHint;
    this.trace = request.trace;
    this.uncacheable = this.isPass;
    this.transitBufferBytes = worker.parameters.transit_buffer;
    this.body = request.body?.retain();
    if (purpose !== 'pipe') log.text(Tag.VCL_use, vcl.name);
    this.timestamp('Start', this.firstAt);
    this.original = request.req.toRequestHead(DESTINATIONS[purpose]);
    this.bereq.loadRequest(this.original);
    this.bereq.logAll();
    this.entry = worker.fetches.add(this);
    worker.threads.fetches.live++;
    worker.threads.fetches.allocs++;
    worker.tasks.enter(this);
  }

  /** The response is for one client, whatever it says. */
  get isPass(): boolean {
    return this.purpose === 'pass' || this.purpose === 'pipe';
  }

  /** The backend may have acted on a request before it hung up, so not every one can be repeated. */
  get mayResend(): boolean {
    return this.retryConnect ?? isIdempotent(this.bereq.method);
  }

  get hasResponseBody(): boolean {
    return this.exchange?.framing.kind !== 'none';
  }

  /** `obj_stale.is_valid`. */
  isStaleValid(): boolean {
    return this.stale !== undefined && this.writer.isStillValid(this.stale);
  }

  /** `bereq.hash`. */
  digest(): Buffer {
    return sha256(this.cacheKey);
  }

  /** `answer` hears once whether the object can be delivered, perhaps before this returns. */
  start(
    object: CachedObject,
    stale: CachedObject | undefined,
    answer: ((hasResponse: boolean) => void) | undefined,
  ): void {
    this.object = object;
    this.writer = this.worker.cache.beginFetch(object, this.log);
    stale?.retain();
    this.stale = stale;
    this.answer = answer;
    if (answer) this.run(makeBereq);
    else this.worker.host.clock.defer(() => this.run(makeBereq));
  }

  /** Makes `bereq` as it is now the one that a rollback returns to. */
  snapshot(): void {
    this.original = this.bereq.toRequestHead();
    this.workspaceAtStartBytes = this.workspace.usedBytes;
  }

  /** `std.rollback(bereq)`. */
  rollBack(): void {
    // The response was read into the workspace that this frees.
    this.exchange?.end('RESP_CLOSE');
    this.context.endTask();
    this.bereq.loadRequest(this.original);
    this.requestFilters = this.responseFilters = undefined;
    this.sendsBody = true;
    if (this.workspace.overflowed) this.worker.counters.main.ws_backend_overflow++;
    this.workspace.rollBack(this.workspaceAtStartBytes);
  }

  /** `unset bereq.body`. */
  dropBody(): void {
    this.sendsBody = false;
    this.bereq.remove('content-length');
  }

  /** Like `dropBody`, and no rollback brings it back. */
  leaveBodyBehind(): void {
    this.dropBody();
    this.body?.release();
    this.body = undefined;
  }

  /** The argument of `return (pass(...))`: how long from now requests for this object pass. */
  passFor(seconds: number): void {
    const { object } = this;
    this.uncacheable = true;
    object.ttl = seconds + (this.respondedAt - object.origin);
    object.grace = object.keep = 0;
    this.logTtl('HFP');
  }

  /** Logs the lifetime of the object, as VCL does after each change to it. */
  logTtl(source: 'VCL' | 'HFP'): void {
    const { ttl, grace, keep, origin } = this.object;
    const times = [ttl, grace, keep, origin].map(roundToEven).join(' ');
    this.log.text(Tag.TTL, `${source} ${times} ${this.uncacheable ? 'uncacheable' : 'cacheable'}`);
  }

  /** Lets the client's request go on. */
  tellRequest(hasResponse: boolean): void {
    const { answer, body } = this;
    this.answer = this.body = undefined;
    body?.release();
    answer?.(hasResponse);
  }

  finish(hasResponse: boolean): undefined {
    if (this.isOver) return;
    this.isOver = true;
    this.worker.fetches.remove(this.entry);
    this.worker.threads.fetches.live--;
    this.worker.threads.fetches.frees++;
    this.stale?.release();
    if (this.workspace.overflowed) this.worker.counters.main.ws_backend_overflow++;
    const { sentHeadBytes, sentBodyBytes, receivedHeadBytes, receivedBodyBytes } = this;
    this.log.accounting(
      Tag.BereqAcct,
      sentHeadBytes,
      sentBodyBytes,
      receivedHeadBytes,
      receivedBodyBytes,
    );
    this.close();
    this.tellRequest(hasResponse);
  }

  /** For a worker about to exit. Readers hold a request's log back until its fetches have ended. */
  cutOff(): void {
    this.log.text(Tag.FetchError, 'Cut off: the worker is ending');
    this.abort();
  }

  protected abort(): void {
    if (this.isOver) return;
    this.exchange?.end('RX_BODY');
    if (this.purpose !== 'pipe') this.writer.fail();
    this.finish(false);
  }
}
