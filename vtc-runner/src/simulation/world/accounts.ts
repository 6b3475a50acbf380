import { type Accounts, type Group, systemError, type User } from '../../../../daemon/src/index.js';
import type { SimulatedProcess } from './process.js';

/** The machine's real users and groups. Only the simulated process changes who it is. */
export class SimulatedAccounts implements Accounts {
  constructor(
    private readonly owner: SimulatedProcess,
    private readonly real: Accounts,
  ) {}

  get userId(): number {
    return this.owner.userId;
  }

  get groupId(): number {
    return this.owner.groupId;
  }

  findUser(nameOrId: string | number): User | undefined {
    return this.real.findUser(nameOrId);
  }

  findGroup(nameOrId: string | number): Group | undefined {
    return this.real.findGroup(nameOrId);
  }

  actAs(userId: number, groupId: number): void {
    const { owner } = this;
    const isChange = userId !== owner.userId || groupId !== owner.groupId;
    if (isChange && !owner.mayBeRoot) throw systemError('EPERM');
    owner.userId = userId;
    owner.groupId = groupId;
  }

  become(userId: number, groupId: number): void {
    if (!this.owner.mayBeRoot) throw systemError('EPERM');
    this.actAs(userId, groupId);
    this.owner.mayBeRoot = userId === 0;
  }
}
