import type { Backend } from './backend.js';
import type { AdminHealth, HealthReport } from './health.js';
import type { Inquiry } from './inquiry.js';
import type { BackendServices } from './services.js';

/** What a director knows of its `BackendSet`. */
export interface DirectorHome {
  readonly vclName: string;
  readonly services: BackendServices;
}

/** Directors may be each other's members, so a walk through them needs an end. */
const MAX_DIRECTOR_DEPTH = 64;

/** The value of VCL's type BACKEND: a backend, or something that chooses one. */
export abstract class Director {
  adminHealth: AdminHealth = 'auto';
  protected changedAt: number;
  private isBeingAsked = false;

  constructor(
    readonly set: DirectorHome,
    readonly name: string,
    readonly kind: string,
  ) {
    this.changedAt = set.services.host.clock.now();
  }

  /** What `std.healthy` says. The inquiry is absent on the CLI. */
  isHealthy(inquiry?: Inquiry): boolean {
    return this.adminHealth === 'auto' ? this.ownHealth(inquiry) : this.adminHealth === 'healthy';
  }

  /** Its health if no operator overrode it. */
  ownHealth(inquiry?: Inquiry): boolean {
    return this.unlessCircular(false, () => this.judgeHealth(inquiry));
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
  resolve(inquiry: Inquiry, depth = 0): Backend | undefined {
    if (depth >= MAX_DIRECTOR_DEPTH) return undefined;
    return this.choose(inquiry)?.resolve(inquiry, depth + 1);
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

  protected abstract judgeHealth(inquiry?: Inquiry): boolean;

  protected abstract choose(inquiry: Inquiry): Director | undefined;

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
