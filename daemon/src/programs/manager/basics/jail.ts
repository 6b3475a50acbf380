import { type Accounts, type Group, SystemError, type User } from '../../../base/host/index.js';
import type { WorkerIdentity } from '../../../control/protocol.js';
import type { Journal } from './journal.js';
import { StartupError } from './startup-error.js';

/** Whom the worker and the VCL compiler run as. */
export interface Jail {
  readonly name: 'none' | 'unix';
  /** Its members may enter the work folder. */
  readonly groupId: number | undefined;
  /** Its members may read the log and the counters. */
  readonly readerGroupId: number | undefined;
  readonly workerIdentity: WorkerIdentity | undefined;
  runUnprivileged<Result>(task: () => Result): Result;
}

export interface JailRequest {
  /** The argument of `-j`. */
  readonly specification: string | undefined;
  /** From `-u` and `-g`. */
  readonly user: string | undefined;
  readonly group: string | undefined;
}

const NO_JAIL: Jail = {
  name: 'none',
  groupId: undefined,
  readerGroupId: undefined,
  workerIdentity: undefined,
  runUnprivileged: (task) => task(),
};

const ROOT = 0;

/** Throws `StartupError`. */
export function enterJail(request: JailRequest, accounts: Accounts, journal: Journal): Jail {
  const [method, ...options] = (request.specification ?? 'unix').split(',');
  const isExplicit = Object.values(request).some((value) => value !== undefined);
  if (method === 'none') {
    if (options.length > 0) throw new StartupError('-jnone takes no arguments.');
    return NO_JAIL;
  }
  if (method !== 'unix' && method !== 'linux')
    throw new StartupError(`Unknown jail method "${method}"`);
  if (accounts.userId !== ROOT) {
    if (isExplicit) throw new StartupError('Unix Jail: Must be root.');
    return NO_JAIL;
  }
  try {
    return unixJail(parseOptions(method, options, journal), request, accounts);
  } catch (error) {
    if (!(error instanceof SystemError)) throw error;
    if (isExplicit) throw new StartupError(`Unix jail: cannot change user: ${error.message}`);
    // Root of a container that has no other users.
    journal.write('Warning', `Running without a jail: cannot change user: ${error.message}`);
    return NO_JAIL;
  }
}

function parseOptions(
  method: string,
  options: readonly string[],
  journal: Journal,
): Map<string, string> {
  const values = new Map<string, string>();
  for (const option of options) {
    const [, key, value] =
      /^(user|workuser|ccgroup|transparent_hugepage)=(.*)$/s.exec(option) ?? [];
    if (key === 'transparent_hugepage' && method === 'linux') {
      if (!/^(ignore|enable|disable|try-disable)$/.test(value)) {
        throw new StartupError(
          `linux jail: unknown value '${value}' for argument transparent_hugepage.`,
        );
      }
      if (value !== 'ignore')
        journal.write('Warning', 'The jail option transparent_hugepage has no effect');
    } else if (key && key !== 'transparent_hugepage') values.set(key, value);
    else throw new StartupError(`Unix jail: unknown sub-argument '${option}'`);
  }
  return values;
}

function unixJail(options: Map<string, string>, request: JailRequest, accounts: Accounts): Jail {
  const userNamed = (name: string | undefined): User | undefined =>
    name === undefined ? undefined : (accounts.findUser(name) ?? notFound(`${name} user`));
  const groupNamed = (name: string | undefined): Group | undefined =>
    name === undefined ? undefined : (accounts.findGroup(name) ?? notFound(`${name} group`));

  const givenUser = userNamed(options.get('user') ?? request.user);
  const givenWorker = userNamed(options.get('workuser'));
  // There is no C compiler to give this group to.
  groupNamed(options.get('ccgroup'));
  const ownUser = givenUser ?? accounts.findUser('varnish');
  const user = ownUser ?? accounts.findUser('nobody') ?? notFound('varnish user');
  if (givenWorker && givenWorker.groupId !== user.groupId) {
    throw new StartupError(
      `Unix jail: user ${user.name} and ${givenWorker.name} have different login groups`,
    );
  }
  const usualWorker = givenUser ? undefined : accounts.findUser('vcache');
  const worker = givenWorker ?? (usualWorker?.groupId === user.groupId ? usualWorker : user);
  const groupId = groupNamed(request.group)?.id ?? user.groupId;

  function runUnprivileged<Result>(task: () => Result): Result {
    try {
      accounts.actAs(user.id, groupId);
      return task();
    } finally {
      accounts.actAs(ROOT, groupId);
    }
  }

  // Root's groups would otherwise go with it into the compiler.
  accounts.become(ROOT, groupId);
  runUnprivileged(() => {});
  // Many unrelated services run in the group of `nobody`.
  const readerGroupId = ownUser || request.group !== undefined ? groupId : undefined;
  return {
    name: 'unix',
    groupId,
    readerGroupId,
    workerIdentity: { userId: worker.id, groupId },
    runUnprivileged,
  };
}

function notFound(what: string): never {
  throw new StartupError(`Unix jail: ${what} not found.`);
}
