// Which files and links another user could have put in a process's way. Both hosts judge by this.
import type { FileStatus } from './files.js';
import { SystemError } from './system-error.js';

export const WRITABLE_BY_GROUP = 0o020;
export const WRITABLE_BY_OTHERS = 0o002;

type Ownership = Pick<FileStatus, 'userId' | 'mode'>;

export function refusal(message: string): SystemError {
  return new SystemError('EACCES', 13, message);
}

export class Trust {
  /** In a user namespace, the machine's root shows under another id: that of the owner of `/`. */
  constructor(
    private readonly ownId: number,
    private readonly systemOwnerId: number,
  ) {}

  isForeign({ userId }: Ownership): boolean {
    return userId !== 0 && userId !== this.ownId && userId !== this.systemOwnerId;
  }

  /** Whether another user can add names to it. */
  isShared(folder: Ownership): boolean {
    return this.isForeign(folder) || (folder.mode & (WRITABLE_BY_GROUP | WRITABLE_BY_OTHERS)) !== 0;
  }

  /** The owner of a folder can give any link in it any name. */
  checkLink(folder: Ownership, link: Ownership, name: string): void {
    if (this.isForeign(folder) || (this.isShared(folder) && this.isForeign(link)))
      throw refusal(`"${name}" is a symbolic link that another user controls`);
  }

  /** For a file that is about to be written or changed. */
  checkFile(folder: Ownership, file: Ownership, name: string, hardLinks = 1): void {
    if (!this.isShared(folder)) return;
    if (this.isForeign(file)) throw refusal(`"${name}" belongs to another user`);
    if (hardLinks > 1)
      throw refusal(`"${name}" is a hard link in a folder that other users can write to`);
  }
}
