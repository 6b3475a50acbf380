import type { Timer } from '../../../base/host/index.js';
import { Tag } from '../../../facts/telemetry/writer.js';
import type { CachedObject } from '../cached-object.js';
import type { Catalog } from '../catalog/catalog.js';
import type { CacheEnvironment } from '../environment.js';
import type { BanList } from './ban-list.js';
import type { Ban } from './ban.js';

/** Without `ban_cutoff`. One object that nobody asks for would keep every ban on `req.*` for ever. */
export const MOST_BANS = 100_000;
/** The longest rest while a ban waits to come of age, or the oldest has become needless. */
const REST_SECONDS = 10;
/** The longest that it lets a prompt wait. */
const PROMPT_SECONDS = 0.5;
/**
 * Steps of work after which traffic gets a turn. Each takes about a microsecond, but twenty while
 * V8 is compiling this code, as it is for the first ban.
 */
const SLICE_STEPS = 1000;
const STEPS_PER_OBJECT = 4;

/** Gives the seconds to pause for. */
type Sweep = Generator<number, void, void>;

/** Tests objects against bans in the background, so that the list stays short. */
export class Lurker {
  private readonly timer: Timer;
  private sweep: Sweep | undefined = undefined;
  /** When the next sweep is due, on the monotonic clock. */
  private dueAt = Infinity;
  private steps = 0;
  private batchCount = 0;

  constructor(
    private readonly environment: CacheEnvironment,
    private readonly catalog: Catalog,
    private readonly bans: BanList,
    private readonly strike: (object: CachedObject) => void,
  ) {
    this.timer = environment.host.clock.timer(() => this.work());
  }

  /** There may be something to do, and it can wait. */
  remind(): void {
    this.sweepWithin(REST_SECONDS);
  }

  /** A sweep visits every ban, so a long list is swept less eagerly. */
  prompt(): void {
    const { newest, oldest } = this.bans;
    this.sweepWithin(Math.min(PROMPT_SECONDS, (newest.serial - oldest.serial) * 1e-5));
  }

  close(): void {
    this.timer.cancel();
  }

  private get now(): number {
    return this.environment.host.clock.monotonic();
  }

  private sweepWithin(seconds: number): void {
    const dueAt = this.now + seconds;
    if (dueAt >= this.dueAt) return;
    this.dueAt = dueAt;
    if (!this.sweep) this.timer.set(seconds);
  }

  private work(): void {
    if (!this.sweep) this.dueAt = Infinity;
    this.sweep ??= this.sweepOnce();
    this.steps = 0;
    const pause = this.sweep.next();
    if (!pause.done) return this.timer.set(pause.value);
    this.sweep = undefined;
    this.timer.set(Math.max(0, this.dueAt - this.now));
  }

  /** Walks from the newest ban to the oldest, testing what hangs on each against those passed. */
  private *sweepOnce(): Sweep {
    const { parameters, host } = this.environment;
    const isEnabled = parameters.ban_lurker_sleep > 0;
    const dueBefore = isEnabled ? host.clock.now() - parameters.ban_lurker_age : -Infinity;
    const cutoff = isEnabled ? parameters.ban_cutoff || MOST_BANS : Infinity;
    const due: Ban[] = [];
    // How far survivors advance: never past a ban that we cannot test for them.
    let destination: Ban | undefined;
    let position = 0;

    for (const ban of this.bans.newestFirst()) {
      destination ??= ban;
      if (position++ > cutoff) yield* this.visitObjects(ban, (object) => this.cutOff(object));
      else if (due.length > 0) yield* this.testObjects(ban, due, destination);
      if (++this.steps >= SLICE_STEPS) yield 0;
      if (ban.isCompleted) continue;
      if (!ban.needsRequest && ban.time <= dueBefore) {
        due.push(ban);
      } else {
        destination = undefined;
        if (!ban.needsRequest) this.awaitAge(ban.time - dueBefore);
      }
    }
    for (const ban of due) this.bans.complete(ban);
    while (this.bans.dropOldest()) if (++this.steps >= SLICE_STEPS) yield 0;
  }

  /** The parameters may change meanwhile, and bans that are made in a stream share their sweeps. */
  private awaitAge(seconds: number): void {
    this.sweepWithin(Math.min(REST_SECONDS, Math.max(seconds, PROMPT_SECONDS)));
  }

  private *testObjects(ban: Ban, due: readonly Ban[], destination: Ban): Sweep {
    const { log, counters } = this.environment;
    yield* this.visitObjects(ban, (object) => {
      const tally = { conditionCount: 0 };
      const striking = due.findLast((candidate) => {
        if (candidate.isCompleted) return false;
        counters.main.bans_lurker_tested++;
        return candidate.strikes(object, undefined, tally);
      });
      counters.main.bans_lurker_tests_tested += tally.conditionCount;
      this.steps += tally.conditionCount;
      if (!striking) return this.bans.advance(object, destination);
      log.text(Tag.ExpBan, `${object.xid} banned by lurker`);
      counters.main.bans_lurker_obj_killed++;
      this.strike(object);
    });
  }

  private cutOff(object: CachedObject): void {
    const { log, counters } = this.environment;
    log.text(Tag.ExpBan, `${object.xid} killed for lurker cutoff`);
    counters.main.bans_lurker_obj_killed_cutoff++;
    this.strike(object);
  }

  /** The visitor takes each object off the front of the list, if only to put it at the back. */
  private *visitObjects({ objects }: Ban, visitor: (object: CachedObject) => void): Sweep {
    const { catalog, environment } = this;
    for (let left = objects.length; left > 0 && objects.length > 0; left--) {
      const object = catalog.acquire(objects.first);
      visitor(object);
      object.release();
      this.steps += STEPS_PER_OBJECT;
      if (++this.batchCount >= environment.parameters.ban_lurker_batch) {
        this.batchCount = 0;
        yield environment.parameters.ban_lurker_sleep;
      } else if (this.steps >= SLICE_STEPS) {
        yield 0;
      }
    }
  }
}
