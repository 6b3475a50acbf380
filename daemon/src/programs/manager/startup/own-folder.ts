// Makes the work folder, or sees that one which exists is this user's alone. All that the manager
// does there later goes through the held folder, so it does not matter who can rename its parents.
import { basename, dirname } from 'node:path';
import {
  type FileStatus,
  type HeldFile,
  type Host,
  WRITABLE_BY_GROUP,
  WRITABLE_BY_OTHERS,
} from '../../../base/host/index.js';
import type { Jail } from '../basics/jail.js';
import { type WorkFolder, workFolderBase } from '../../../control/work-folder.js';
import { attempt, StartupError } from '../basics/startup-error.js';

const PARENT_MODE = 0o755;

export function holdWorkFolder(host: Host, path: string, jail: Jail): WorkFolder {
  const holdOwn = (folder: string, mode: number): HeldFile => {
    const held = attempt(
      () => holdOrMake(host, folder, mode),
      (cause) => `Cannot create working directory (${path}): ${cause}`,
    );
    const objection = objectionTo(host, held.status);
    if (objection === undefined) return held;
    throw new StartupError(`Cannot use working directory (${path}): ${folder} ${objection}`);
  };
  const base = workFolderBase(host);
  // Anybody can make a folder in /tmp ahead of us.
  if (path.startsWith(`${base}/`) && host.accounts.userId !== 0) holdOwn(base, PARENT_MODE).close();
  return { path, heldPath: holdOwn(path, jail.groupId === undefined ? 0o700 : 0o750).path };
}

function holdOrMake(host: Host, path: string, mode: number): HeldFile {
  const { files, accounts } = host;
  if (files.status(path)) return files.hold(path);
  const parent = holdOrMake(host, dirname(path), PARENT_MODE);
  try {
    // Its owner's access control list would pass to the new folder, and from there to the log.
    if (parent.isForeign && accounts.userId === 0) {
      throw new StartupError(
        `Cannot create working directory (${path}): ${dirname(path)} belongs to another user`,
      );
    }
    const heldPath = `${parent.path}/${basename(path)}`;
    files.makeFolder(heldPath, mode);
    return files.hold(heldPath);
  } finally {
    parent.close();
  }
}

function objectionTo(host: Host, { kind, userId, groupId, mode }: FileStatus): string | undefined {
  if (kind !== 'folder') return 'is not a directory';
  if (userId !== host.accounts.userId) return 'belongs to another user';
  if (mode & WRITABLE_BY_OTHERS || (mode & WRITABLE_BY_GROUP && !isPrivateGroup(host, groupId)))
    return 'can be written by other users. Run chmod go-w on it, or name a new folder inside it.';
  return undefined;
}

/** Where each user has a group of the same name, the usual umask lets that group write. */
function isPrivateGroup({ accounts }: Host, groupId: number): boolean {
  const user = accounts.findUser(accounts.userId);
  return user?.groupId === groupId && accounts.findGroup(groupId)?.name === user.name;
}
