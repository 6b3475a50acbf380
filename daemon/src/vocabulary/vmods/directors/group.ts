import {
  Director,
  healthLabel,
  type HealthReport,
  type Inquiry,
} from '../../../services/backend/index.js';
import type { VclContext, VmodFunction } from '../../../transaction/modules/vmod.js';

export interface Member {
  readonly director: Director;
  readonly weight: number;
}

/** How `backend.list -p` shows one member, beside its name and health. */
export interface MemberReport {
  readonly cell: string;
  readonly details: Readonly<Record<string, unknown>>;
}

/** A director with a list of members. It is healthy while any of them is. */
export abstract class Group extends Director {
  protected readonly members: Member[] = [];

  add(context: VclContext, director: Director | undefined, weight = 1): void {
    if (!director) context.fail(`${this.name}: None backend cannot be added`);
    this.members.push({ director, weight });
  }

  remove(context: VclContext, director: Director | undefined): void {
    if (!director) context.fail(`${this.name}: None backend cannot be removed`);
    const index = this.members.findIndex((member) => member.director === director);
    if (index >= 0) this.removeAt(index);
  }

  protected removeAt(index: number): void {
    this.members.splice(index, 1);
  }

  protected override get children(): readonly Director[] {
    return this.members.map(({ director }) => director);
  }

  protected judgeHealth(context?: Inquiry): boolean {
    return this.members.some(({ director }) => director.isHealthy(context));
  }

  /** The index of the first healthy member from `start` on, going round once; or -1. */
  protected nextHealthy(context: Inquiry, start: number): number {
    const { members } = this;
    for (let step = 0; step < members.length; step++) {
      const index = (start + step) % members.length;
      if (members[index].director.isHealthy(context)) return index;
    }
    return -1;
  }

  protected reportMembers(
    column: string,
    describe: (member: Member, index: number) => MemberReport,
    details: Readonly<Record<string, unknown>> = {},
  ): HealthReport {
    const rows = this.members.map((member, index) => ({
      name: member.director.name,
      isHealthy: member.director.isHealthy(),
      ...describe(member, index),
    }));
    const backends = rows.map((row) => [
      row.name,
      { ...row.details, health: healthLabel(row.isHealthy) },
    ]);
    return {
      good: rows.filter(({ isHealthy }) => isHealthy).length,
      total: rows.length,
      lines: [
        '',
        ['', 'Backend', column, 'Health'],
        ...rows.map(({ name, cell, isHealthy }) => ['', name, cell, healthLabel(isHealthy)]),
      ],
      details: { ...details, backends: Object.fromEntries(backends) },
    };
  }
}

/** `parameters` is what `add_backend` takes. */
export function membershipMethods(parameters: string): VmodFunction[] {
  return [
    {
      signature: `VOID add_backend(${parameters})`,
      help: 'Adds a backend or another director.',
      call: (context, group: Group, director?: Director, weight?: number) =>
        group.add(context, director, weight),
    },
    {
      signature: 'VOID remove_backend(BACKEND)',
      help: 'Removes a member.',
      call: (context, group: Group, director?: Director) => group.remove(context, director),
    },
  ];
}

export const DIRECTOR_ITSELF: VmodFunction = {
  signature: 'BACKEND backend()',
  help: 'The director itself. It chooses when a fetch needs a connection.',
  call: (_context, director: Director) => director,
};
