import type { Clock } from '../../base/host/index.js';
import {
  BodyFailure,
  type BodyReader,
  type BodySource,
  END,
  WAIT,
} from '../../protocols/http/body.js';
import type { StoredBody } from '../storage/index.js';
import { Tag } from '../../facts/telemetry/writer.js';
import type { CachedObject } from './cached-object.js';
import { LARGE_BODY_BYTES } from './placement.js';

/** A source that always has more, such as gunzip, lets other work run after this much. */
const TURN_BYTES = 512 * 1024;
const TURN_SECONDS = 0.005;
const SMALLEST_TRANSIT_EXTENT_BYTES = 4096;
/** What the reader has taken is freed in such pieces. */
const WINDOW_EXTENT_BYTES = 128 * 1024;

const NO_STORAGE = new BodyFailure('Could not get storage');
const NO_ESI_STORAGE = new BodyFailure('Could not allocate storage for ESI data');

export interface PumpEvents {
  done(failure?: BodyFailure): void;
  /** Takes the object out of the cache and leaves it to its reader, unless that needs it whole. */
  unshare(): boolean;
}

/** Moves a fetched body into its object's storage, and wakes those who read it from there. */
export class BodyPump implements BodyReader {
  private state: 'running' | 'waiting' | 'ahead' | 'deferred' | 'stopped' = 'waiting';
  /** 0 leaves it to the store. */
  private aheadLimitBytes = Infinity;
  private consumedBytes = 0;

  constructor(
    private readonly object: CachedObject,
    private readonly body: StoredBody,
    private readonly source: BodySource,
    private readonly clock: Clock,
    private readonly events: PumpEvents,
  ) {}

  start(transitBytes: number): void {
    const { object, body } = this;
    // Nobody reads an object before it is published, so holding it back would be for ever.
    if (object.uncacheable)
      this.followReader(object.state === 'placeholder' ? Infinity : transitBytes);
    if (body.expectedLength === 0 || body.makeRoom()) this.run();
    else this.end(NO_STORAGE);
  }

  wake(): void {
    if (this.state === 'waiting') this.run();
  }

  /** Goes on after having been too far ahead of the reader. */
  resume(): void {
    if (this.state === 'ahead') this.runLater();
  }

  /** For a reader that will not start before the end. */
  runFreely(): void {
    this.aheadLimitBytes = Infinity;
    this.resume();
  }

  stop(): void {
    this.state = 'stopped';
  }

  private followReader(transitBytes: number): void {
    const { body } = this;
    body.onConsumed = (position) => this.consumed(position);
    this.aheadLimitBytes = transitBytes;
    if (transitBytes === Infinity) return;
    body.tally = transitBytes > 0 ? 'transit_buffered' : 'transit_stored';
    const extentBytes = Math.max(
      transitBytes || WINDOW_EXTENT_BYTES,
      SMALLEST_TRANSIT_EXTENT_BYTES,
    );
    body.extentLimitBytes = Math.min(body.extentLimitBytes, extentBytes);
  }

  /** A short-lived body that outgrows Transient goes on as a pass, if it has only one reader. */
  private passIfOutgrown(): void {
    const { object, body } = this;
    if (!body.store.isElastic || object.uncacheable) return;
    if (body.length <= LARGE_BODY_BYTES && body.overdrawnBytes === 0) return;
    if (object.hasOneReader && this.events.unshare()) this.followReader(0);
  }

  private consumed(position: number): void {
    this.consumedBytes = position;
    if (!this.isAhead) this.resume();
  }

  private get isAhead(): boolean {
    if (this.object.isUnread) return false;
    const { length, expectedLength, store } = this.body;
    const limitBytes = this.aheadLimitBytes || store.windowBytes;
    // After the last byte only the end is left to read, which frees the backend's connection.
    return length !== expectedLength && length - this.consumedBytes >= limitBytes;
  }

  private runLater(): void {
    this.state = 'deferred';
    this.clock.defer(() => {
      if (this.state === 'deferred') this.run();
    });
  }

  private run(): void {
    const { body, object } = this;
    const turnEnd = body.length + TURN_BYTES;
    const turnEndsAt = this.clock.monotonic() + TURN_SECONDS;
    this.state = 'running';
    while (this.state === 'running') {
      const read = this.source.read(this);
      if (read === END) return this.end(this.storePlan());
      if (read instanceof BodyFailure) return this.end(read);
      if (read !== WAIT && !body.append(read)) return this.end(NO_STORAGE);
      if (read !== WAIT && body.length === body.expectedLength) continue;
      if (body.isAbandoned) return this.giveUp();
      this.passIfOutgrown();
      while (object.isUnread && body.extents.length > 1) body.freeFirstExtent();
      if (read === WAIT) this.state = 'waiting';
      else if (this.isAhead) this.state = 'ahead';
      else if (body.length >= turnEnd || this.clock.monotonic() > turnEndsAt) this.runLater();
    }
    // Running out of storage is better found now than when the backend sends more.
    const expectsMore = this.state === 'waiting' && body.length < body.expectedLength;
    if (expectsMore && !body.makeRoom()) return this.end(NO_STORAGE);
    body.wakeReaders();
  }

  private storePlan(): BodyFailure | undefined {
    const plan = this.object.traits.esi;
    return plan === undefined || this.body.reserve(plan.length) ? undefined : NO_ESI_STORAGE;
  }

  private giveUp(): void {
    this.body.log?.text(Tag.Debug, 'Fetch: Pass delivery abandoned');
    this.end(undefined);
  }

  private end(failure: BodyFailure | undefined): void {
    this.stop();
    this.events.done(failure);
  }
}
