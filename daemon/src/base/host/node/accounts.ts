import type { Accounts, Group, User } from '../accounts.js';
import { koffi } from './koffi.js';
import { bind, checked } from './libc.js';

type Entry = bigint | null;

const getpwnam = bind<[string], Entry>('void *getpwnam(const char *)');
const getpwuid = bind<[number], Entry>('void *getpwuid(unsigned int)');
const getgrnam = bind<[string], Entry>('void *getgrnam(const char *)');
const getgrgid = bind<[number], Entry>('void *getgrgid(unsigned int)');
const geteuid = bind<[]>('unsigned int geteuid()');
const getegid = bind<[]>('unsigned int getegid()');
const seteuid = bind<[number]>('int seteuid(unsigned int)');
const setegid = bind<[number]>('int setegid(unsigned int)');
const setuid = bind<[number]>('int setuid(unsigned int)');
const setgid = bind<[number]>('int setgid(unsigned int)');
const setgroups = bind<[number, Uint32Array]>('int setgroups(size_t, void *)');

/** `struct passwd` and `struct group` both start with a name, a password and an id. */
const ID_OFFSET = 16;

function nameAndId(entry: bigint): Group {
  return {
    name: koffi().decode(entry, 'const char *') as string,
    id: koffi().decode(entry, ID_OFFSET, 'unsigned int') as number,
  };
}

export class NodeAccounts implements Accounts {
  get userId(): number {
    return geteuid();
  }

  get groupId(): number {
    return getegid();
  }

  findUser(nameOrId: string | number): User | undefined {
    const entry = typeof nameOrId === 'string' ? getpwnam(nameOrId) : getpwuid(nameOrId);
    if (!entry) return undefined;
    const groupId = koffi().decode(entry, ID_OFFSET + 4, 'unsigned int') as number;
    return { ...nameAndId(entry), groupId };
  }

  findGroup(nameOrId: string | number): Group | undefined {
    const entry = typeof nameOrId === 'string' ? getgrnam(nameOrId) : getgrgid(nameOrId);
    return entry ? nameAndId(entry) : undefined;
  }

  actAs(userId: number, groupId: number): void {
    // Only root may choose a group. If we cannot be root, the calls below say what is wrong.
    seteuid(0);
    checked(setegid(groupId));
    checked(seteuid(userId));
  }

  become(userId: number, groupId: number, otherGroupIds: readonly number[] = []): void {
    const groups = Uint32Array.of(groupId, ...otherGroupIds);
    seteuid(0);
    checked(setgroups(groups.length, groups));
    checked(setgid(groupId));
    checked(setuid(userId));
  }
}
