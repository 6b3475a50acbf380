import type { VclContext } from '../../transaction/vcl-context.js';
import type { Backend } from './backend.js';
import type { BackendSet } from './backend-set.js';

export type AdminHealth = 'auto' | 'healthy' | 'sick';

/** What `backend.list` shows of a director that judges its own health. */
export interface HealthReport {
  readonly good: number;
  readonly total: number;
  /** What `-p` adds: lines as they stand, or rows of cells. */
  readonly lines: readonly (string | readonly string[])[];
  /** What `-j -p` adds. */
  readonly details: Readonly<Record<string, unknown>>;
}

/** Directors may be each other's members, so a walk through them needs an end. */
const MAX_DIRECTOR_DEPTH = 64;

/** The value of VCL's type BACKEND: a backend, or something that chooses one. */
export abstract class Director {
  adminHealth: AdminHealth = 'auto';
  protected changedAt: number;
  private isBeingAsked = false;

  constructor(
    readonly set: BackendSet,
    readonly name: string,
    readonly kind: string,
  ) {
    this.changedAt = set.services.host.clock.now();
  }

  /** What `std.healthy` says. The context is absent on the CLI. */
  isHealthy(context?: VclContext): boolean {
    return this.adminHealth === 'auto' ? this.ownHealth(context) : this.adminHealth === 'healthy';
  }

  /** Its health if no operator overrode it. */
  ownHealth(context?: VclContext): boolean {
    return this.unlessCircular(false, () => this.judgeHealth(context));
  }

  /** When its own health or a member's last changed, since the epoch. */
  get lastChange(): number {
    return this.unlessCircular(this.changedAt, () =>
      this.children.reduce((latest, child) => Math.max(latest, child.lastChange), this.changedAt),
    );
  }

  setAdminHealth(health: AdminHealth): void {
    if (health === this.adminHealth) return;
    this.adminHealth = health;
    this.changedAt = this.set.services.host.clock.now();
  }

  /** Follows choices down to a backend. */
  resolve(context: VclContext, depth = 0): Backend | undefined {
    if (depth >= MAX_DIRECTOR_DEPTH) return undefined;
    return this.choose(context)?.resolve(context, depth + 1);
  }

  /** Absent for a director with nothing to judge by. */
  report(): HealthReport | undefined {
    return undefined;
  }

  warm(): void {}

  cool(): void {}

  discard(): void {}

  protected get children(): readonly Director[] {
    return [];
  }

  protected abstract judgeHealth(context?: VclContext): boolean;

  protected abstract choose(context: VclContext): Director | undefined;

  /** A director may be among its own members' members. */
  private unlessCircular<Answer>(otherwise: Answer, ask: () => Answer): Answer {
    if (this.isBeingAsked) return otherwise;
    this.isBeingAsked = true;
    try {
      return ask();
    } finally {
      this.isBeingAsked = false;
    }
  }
}

export function healthLabel(isHealthy: boolean): string {
  return isHealthy ? 'healthy' : 'sick';
}
