import type { Entry } from '../../base/roster.js';
import { sha256 } from '../../base/sha256.js';
import { Tag } from '../../facts/telemetry/writer.js';
import { Destination } from '../../protocols/http/forwarding.js';
import { Message, type RequestHead } from '../../protocols/http/message.js';
import { isIdempotent } from '../../protocols/http/methods.js';
import { type Backend, resolveBackend } from '../../services/backend/index.js';
import type { Lifetime, ObjectHandle, Treatment } from '../../services/cache/index.js';
import { defaultFetchFilters } from '../../services/filters/index.js';
import type { LookupOutcome } from '../request/finding.js';
import type { RequestBody } from '../request/request-body.js';
import type { Request } from '../request/request.js';
import { Task } from '../task.js';
import type { RunningFetch } from '../workload/workload.js';
import { FetchSettings } from './fetch-settings.js';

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

/** One backend transaction, as VCL and modules see it. A pipe needs no more than this. */
export class Fetch extends Task implements RunningFetch {
  readonly bereq = new Message('bereq', this);
  readonly beresp = new Message('beresp', this);
  readonly settings: FetchSettings;
  /** Of `beresp`. The object gets it when the response is stored. */
  readonly lifetime: Lifetime = { origin: 0, ttl: 0, grace: 0, keep: 0 };
  readonly cacheKey: string;
  readonly clientIdentity: string | undefined;
  readonly lookupOutcome: LookupOutcome;

  protected isOver = false;

  private readonly entry: Entry<RunningFetch>;
  /** `bereq` before VCL saw it: what a rollback returns to. */
  private original: RequestHead;
  private workspaceAtStartBytes = 0;
  private heldBody: RequestBody | undefined;
  private isBodyUnset = false;
  private isBodySpent = false;
  private chosenBackend: Backend | undefined = undefined;
  private chosenTreatment: Exclude<Treatment, 'private'>;
  private responseArrivedAt = 0;
  private isRevalidated = false;
  private retryCount = 0;

  constructor(
    request: Request,
    readonly purpose: FetchPurpose,
    /** The expired object that this may revalidate, and will replace. */
    readonly stale?: ObjectHandle,
  ) {
    const { session, vcl, services } = request;
    const { host, parameters } = services;
    const log = services.log.begin('bereq', request.id, purpose);
    request.log.link('bereq', log.id, purpose);
    super(session, log, vcl, host.clock.now(), 'bo', parameters.workspace_backend);
    this.context.fetch = this;
    this.settings = new FetchSettings(request.settings.backendHint, parameters.transit_buffer);
    this.cacheKey = request.cacheKey;
    this.clientIdentity = request.settings.clientIdentity;
    this.lookupOutcome = request.finding.outcome;
    this.trace = request.trace;
    this.chosenTreatment = this.isPass ? 'hitForMiss' : 'cacheable';
    this.heldBody = request.body?.retain();
    stale?.retain();
    if (purpose !== 'pipe') log.text(Tag.VCL_use, vcl.name);
    this.timestamp('Start', this.firstAt);
    this.original = request.req.toRequestHead(DESTINATIONS[purpose]);
    this.bereq.loadRequest(this.original);
    this.bereq.logAll();
    this.entry = services.workload.fetchBegan(this);
    services.tasks.enter(this);
  }

  /** The response is for one client, whatever it says. */
  get isPass(): boolean {
    return this.purpose === 'pass' || this.purpose === 'pipe';
  }

  /** The client's body, until the fetch has no more use for it. */
  get body(): RequestBody | undefined {
    return this.heldBody;
  }

  /** False after `unset bereq.body`. */
  get sendsBody(): boolean {
    return !this.isBodyUnset;
  }

  /** A body that was not cached can be read once, which rules out another attempt. */
  get hasSpentBody(): boolean {
    return this.isBodySpent;
  }

  /** The backend may have acted on a request before it hung up, so not every one can be repeated. */
  get mayResend(): boolean {
    return this.settings.retryConnect ?? isIdempotent(this.bereq.method);
  }

  /** `beresp.backend`. */
  get backend(): Backend | undefined {
    return this.chosenBackend;
  }

  get treatment(): Treatment {
    return this.chosenTreatment;
  }

  get uncacheable(): boolean {
    return this.chosenTreatment !== 'cacheable';
  }

  /** `beresp.time`. */
  get respondedAt(): number {
    return this.responseArrivedAt;
  }

  get was304(): boolean {
    return this.isRevalidated;
  }

  get retries(): number {
    return this.retryCount;
  }

  /** `beresp.filters`. */
  get responseFilters(): string {
    const { beresp, settings, services } = this;
    if (settings.responseFilters !== undefined) return settings.responseFilters;
    return this.hasResponseBody ? defaultFetchFilters(beresp, settings, services.parameters) : '';
  }

  /** `obj_stale.is_valid`. */
  isStaleValid(): boolean {
    return false;
  }

  /** `bereq.hash`. */
  digest(): Buffer {
    return sha256(this.cacheKey);
  }

  /** Makes `bereq` as it is now the one that a rollback returns to. */
  snapshot(): void {
    this.original = this.bereq.toRequestHead();
    this.workspaceAtStartBytes = this.workspace.usedBytes;
  }

  /** `std.rollback(bereq)`. */
  rollBack(): void {
    this.context.endTask();
    this.bereq.loadRequest(this.original);
    this.settings.requestFilters = this.settings.responseFilters = undefined;
    this.isBodyUnset = false;
    if (this.workspace.overflowed) this.services.counters.main.ws_backend_overflow++;
    this.workspace.rollBack(this.workspaceAtStartBytes);
  }

  /** `unset bereq.body`. */
  dropBody(): void {
    this.isBodyUnset = true;
    this.bereq.remove('content-length');
  }

  /** Like `dropBody`, and no rollback brings it back. */
  leaveBodyBehind(): void {
    this.dropBody();
    this.releaseBody();
  }

  noteBodySpent(): void {
    this.isBodySpent = true;
  }

  /** If `bereq.backend` gives none, logs why. */
  chooseBackend(): Backend | undefined {
    return (this.chosenBackend = resolveBackend(this.settings.director, this.context, this.log));
  }

  noteResponse(label: 'Beresp' | 'Error'): void {
    this.responseArrivedAt = this.timestamp(label);
  }

  note304(): void {
    this.isRevalidated = true;
  }

  /** It leaves a marker in place of the object. There is no way back to a cacheable one. */
  makeUncacheable(marker: 'hitForMiss' | 'hitForPass' = 'hitForMiss'): void {
    this.chosenTreatment = marker;
  }

  /** The argument of `return (pass(...))`: how long from now requests for this object pass. */
  passFor(seconds: number): void {
    const { lifetime } = this;
    this.makeUncacheable();
    lifetime.ttl = seconds + (this.respondedAt - lifetime.origin);
    lifetime.grace = lifetime.keep = 0;
    this.logTtl('HFP');
  }

  /** Logs the lifetime, as VCL does after each change to it. */
  logTtl(source: 'VCL' | 'HFP'): void {
    const { ttl, grace, keep, origin } = this.lifetime;
    const times = [ttl, grace, keep, origin].map(roundToEven).join(' ');
    this.log.text(Tag.TTL, `${source} ${times} ${this.uncacheable ? 'uncacheable' : 'cacheable'}`);
  }

  countRetry(): void {
    this.retryCount++;
  }

  /** For a retry. */
  forgetResponse(): void {
    this.settings.forgetResponse();
    this.chosenBackend = undefined;
    this.isRevalidated = false;
  }

  finish(): void {
    if (this.isOver) return;
    this.isOver = true;
    this.services.workload.fetchEnded(this.entry);
    this.stale?.release();
    if (this.workspace.overflowed) this.services.counters.main.ws_backend_overflow++;
    const { sentHead, sentBody, receivedHead, receivedBody } = this.bytes;
    this.log.accounting(Tag.BereqAcct, sentHead, sentBody, receivedHead, receivedBody);
    this.close();
    this.releaseBody();
  }

  /** For a worker about to exit. Readers hold a request's log back until its fetches have ended. */
  cutOff(): void {
    this.log.text(Tag.FetchError, 'Cut off: the worker is ending');
    this.abort();
  }

  protected get hasResponseBody(): boolean {
    return true;
  }

  protected releaseBody(): void {
    const { heldBody } = this;
    this.heldBody = undefined;
    heldBody?.release();
  }

  protected abort(): void {
    this.finish();
  }
}
