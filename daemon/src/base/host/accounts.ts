export interface User {
  readonly name: string;
  readonly id: number;
  readonly groupId: number;
}

export interface Group {
  readonly name: string;
  readonly id: number;
}

/** Users, groups, and who this process is. Changes throw `SystemError`. */
export interface Accounts {
  /** The effective ids. */
  readonly userId: number;
  readonly groupId: number;
  findUser(nameOrId: string | number): User | undefined;
  findGroup(nameOrId: string | number): Group | undefined;
  /** Changes the effective ids only, so that a process started by root can change back. */
  actAs(userId: number, groupId: number): void;
  /** Changes all ids for good. */
  become(userId: number, groupId: number, otherGroupIds?: readonly number[]): void;
}
