import {
  Director,
  healthLabel,
  type HealthReport,
  type Inquiry,
} from '../../../services/backend/index.js';
import { perTask, type VclContext } from '../../../transaction/modules/vmod.js';
import { applyChanges, type ShardChange } from './shard-changes.js';
import { logShardDebug, logShardError, logShardNotice } from './shard-log.js';
import { type Choice, DEFAULT_CHOICE, keyFor, type ShardParam } from './shard-param.js';
import { identOf, MAX_RING_POINTS, pointsOf, type ShardMember, ShardRing } from './shard-ring.js';

export const DEFAULT_REPLICAS = 67;
const DebugFlag = { lookups: 1, ring: 2 } as const;

/** The arguments of a call to `backend`. */
export interface Preference {
  readonly choice: Partial<Choice>;
  readonly param?: ShardParam;
}

const pendingChanges = perTask(() => new Map<ShardDirector, ShardChange[]>());
const lazyPreferences = perTask(() => new Map<ShardDirector, Preference>());

/** Chooses by consistent hashing, so that few keys move when a member comes or goes. */
export class ShardDirector extends Director {
  warmup = 0;
  rampupSeconds = 0;
  debugFlags = 0;
  param?: ShardParam;
  private ring = new ShardRing([], DEFAULT_REPLICAS);

  /** It takes effect at the next `reconfigure`, at the latest when the task ends. */
  change(context: VclContext, change: ShardChange): true {
    const pending = pendingChanges(context);
    const changes = pending.get(this) ?? [];
    if (!pending.has(this)) context.onTaskEnd(() => this.apply(context, changes, DEFAULT_REPLICAS));
    pending.set(this, changes);
    if (change.kind === 'clear') changes.length = 0;
    changes.push(change);
    return true;
  }

  reconfigure(context: VclContext, replicas: number): boolean {
    if (replicas > 0) return this.apply(context, pendingChanges(context).get(this) ?? [], replicas);
    logShardError(context, this.name, `.reconfigure() invalid replicas argument ${replicas}`);
    return false;
  }

  /** For whenever this fetch resolves the director. */
  prefer(context: VclContext, preference: Preference): void {
    const param = preference.param ?? lazyPreferences(context).get(this)?.param;
    lazyPreferences(context).set(this, { ...preference, param });
  }

  chooseNow(context: Inquiry, preference?: Preference): Director | undefined {
    const lazy = lazyPreferences(context).get(this);
    const base = preference?.param?.choice(context) ?? {
      ...((lazy?.param ?? this.param)?.choice(context) ?? DEFAULT_CHOICE),
      ...lazy?.choice,
    };
    return this.pick(context, { ...base, ...preference?.choice })?.director;
  }

  override report(): HealthReport {
    const now = this.set.services.host.clock.now();
    const rows = this.ring.members.map((member) => {
      const isHealthy = member.director.isHealthy();
      const left = isHealthy ? this.rampupLeft(member, now) : 0;
      const share = left > 0 ? 1 - left / this.rampupOf(member) : Number(isHealthy);
      return { name: member.director.name, ident: identOf(member), isHealthy, share, left };
    });
    const backends = rows.map(({ name, ident, isHealthy, share, left }) => [
      name,
      { ident, health: healthLabel(isHealthy), rampup: share, rampup_remaining: left },
    ]);
    return {
      good: rows.filter(({ isHealthy }) => isHealthy).length,
      total: rows.length,
      lines: [
        '',
        ['', 'Backend', 'Ident', 'Health', 'Rampup  Remaining'],
        ...rows.map(({ name, ident, isHealthy, share, left }) => {
          const rampup = `${(100 * share).toFixed(2).padStart(6)}% ${left.toFixed(3).padStart(8)}s`;
          return ['', name, ident, healthLabel(isHealthy), rampup];
        }),
      ],
      details: {
        warmup: this.warmup,
        rampup_duration: this.rampupSeconds,
        backends: Object.fromEntries(backends),
      },
    };
  }

  protected override get children(): readonly Director[] {
    return this.ring.members.map(({ director }) => director);
  }

  protected judgeHealth(context?: Inquiry): boolean {
    return this.ring.members.some(({ director }) => director.isHealthy(context));
  }

  protected choose(context: Inquiry): Director | undefined {
    return this.chooseNow(context);
  }

  private apply(context: VclContext, changes: ShardChange[], replicas: number): boolean {
    if (changes.length === 0) return true;
    const members = applyChanges(this.ring.members, changes.splice(0), ({ director, ident }) => {
      const name = ident === undefined ? director.name : `${director.name}/${ident}`;
      logShardNotice(context, this.name, `backend ${name} already exists - skipping`);
    });
    const points = members.reduce((total, member) => total + pointsOf(member, replicas), 0);
    if (points > MAX_RING_POINTS) {
      const message = `.reconfigure() ${points} points exceed the limit of ${MAX_RING_POINTS}`;
      logShardError(context, this.name, message);
      return false;
    }
    this.ring = new ShardRing(members, replicas);
    if (members.length === 0) logShardError(context, this.name, '.reconfigure() no backends');
    if (this.debugFlags & DebugFlag.ring) this.logRing(context);
    return members.length > 0;
  }

  private pick(context: Inquiry, choice: Choice): ShardMember | undefined {
    const { members } = this.ring;
    if (members.length === 0) return void logShardError(context, this.name, 'no backends');
    const alt = Math.min(choice.alt, members.length - 1);
    if (alt < choice.alt) {
      logShardError(context, this.name, `parameter alt=${choice.alt} limited to ${alt}`);
    }
    const candidates = this.ring.membersFrom(this.lookUp(context, keyFor(context, choice)));
    const next = (mustBeHealthy: boolean): ShardMember | undefined => {
      let member = candidates.next().value;
      while (mustBeHealthy && member?.director.isHealthy(context) === false) {
        member = candidates.next().value;
      }
      return member;
    };
    // If no healthy member follows, Varnish goes back to a skipped one, but never to the last.
    let lastHealthySkipped: ShardMember | undefined;
    for (let count = 0; count < alt; count++) {
      const skipped = next(choice.healthy === 'ALL');
      if (count < alt - 1 && skipped?.director.isHealthy(context)) lastHealthySkipped = skipped;
    }
    const chosen = next(choice.healthy !== 'IGNORE');
    if (!chosen || alt > 0 || choice.healthy === 'IGNORE') return chosen ?? lastHealthySkipped;
    const alternative = next(true);
    return alternative && this.divert(context, choice, chosen, alternative) ? alternative : chosen;
  }

  /** Whether to spare a member that is ramping up, or to keep its alternative's cache warm. */
  private divert(
    { now }: Inquiry,
    choice: Choice,
    chosen: ShardMember,
    alternative: ShardMember,
  ): boolean {
    const warmup = choice.warmup === -1 ? this.warmup : choice.warmup;
    const left = choice.rampup ? this.rampupLeft(chosen, now) : 0;
    if (left === 0) return warmup > 0 && this.set.services.random.fineFraction() <= warmup;
    if (this.rampupLeft(alternative, now) > 0) return false;
    return this.set.services.random.fineFraction() >= 1 - left / this.rampupOf(chosen);
  }

  private rampupOf(member: ShardMember): number {
    return member.rampupSeconds ?? this.rampupSeconds;
  }

  private rampupLeft(member: ShardMember, now: number): number {
    const rampup = this.rampupOf(member);
    return rampup > 0 ? Math.max(0, member.director.lastChange + rampup - now) : 0;
  }

  private lookUp(context: Inquiry, key: number): number {
    const index = this.ring.indexOf(key);
    if (this.debugFlags & DebugFlag.lookups) {
      const { host } = this.ring.points[index];
      const found = `lookup key ${key.toString(16)} idx ${index} host ${host}`;
      logShardDebug(context, this.set.services.log, found);
    }
    return index;
  }

  private logRing(context: VclContext): void {
    this.ring.points.forEach(({ key, host }, index) => {
      const point = `{point = ${key.toString(16).padStart(8)}, host = ${String(host).padStart(2)}}`;
      const place = `hashcircle[${String(index).padStart(5)}]`;
      logShardDebug(context, this.set.services.log, `${place} = ${point}`);
    });
  }
}
