import { dirname } from 'node:path';
import { type Files, type FileStatus, systemError } from '../../../../daemon/src/index.js';
import { Contents } from './contents.js';
import type { Owner } from './owner.js';
import { type Scheduler, START_SECONDS } from './scheduler.js';

export interface Inode {
  readonly inode: number;
  readonly kind: FileStatus['kind'];
  readonly contents: Contents;
  mode: number;
  userId: number;
  groupId: number;
  modifiedAt: number;
  lockHolder?: object;
}

/**
 * Files in memory, laid over the real disk. What is not found here is read from there, and nothing
 * is ever written there. Paths are absolute.
 */
export class Disk {
  /** Writes that need more than this fail with ENOSPC. */
  freeBytes = 64 * 2 ** 30;
  private readonly inodes = new Map<string, Inode>();
  /** Where the real disk no longer shows through. */
  private readonly hidden = new Set<string>();
  private inodeCount = 0;

  constructor(
    private readonly real: Files,
    private readonly scheduler: Scheduler,
  ) {}

  find(path: string): Inode | undefined {
    return this.inodes.get(path);
  }

  status(path: string): FileStatus | undefined {
    const found = this.inodes.get(path);
    if (found === undefined) return this.isHidden(path) ? undefined : this.real.status(path);
    const { inode, kind, mode, userId, groupId, modifiedAt, contents } = found;
    return { inode, kind, mode, userId, groupId, modifiedAt, sizeBytes: contents.sizeBytes };
  }

  read(path: string): Buffer {
    const found = this.inodes.get(path);
    if (found === undefined && this.isHidden(path)) throw systemError('ENOENT');
    if (found === undefined) return this.real.read(path);
    if (found.kind !== 'file') throw systemError(found.kind === 'folder' ? 'EISDIR' : 'ENXIO');
    const bytes = Buffer.alloc(found.contents.sizeBytes);
    found.contents.read(bytes, 0);
    return bytes;
  }

  list(folder: string): string[] {
    this.requireFolder(folder);
    const prefix = folder === '/' ? '/' : `${folder}/`;
    const ours = [...this.inodes.keys()].filter((path) => path !== '/' && dirname(path) === folder);
    const real = this.isHidden(folder) ? [] : this.real.list(folder);
    const names = new Set(real.filter((name) => !this.hidden.has(prefix + name)));
    for (const path of ours) names.add(path.slice(prefix.length));
    return [...names].sort();
  }

  requireFolder(path: string): void {
    const kind = this.status(path)?.kind;
    if (kind !== 'folder') throw systemError(kind ? 'ENOTDIR' : 'ENOENT');
  }

  create(path: string, kind: Inode['kind'], mode: number, creator: Owner): Inode {
    this.requireFolder(dirname(path));
    this.hidden.add(path);
    return this.add(path, {
      kind,
      mode: mode & ~creator.fileModeMask,
      userId: creator.userId,
      groupId: creator.groupId,
      modifiedAt: START_SECONDS + this.scheduler.elapsedSeconds,
    });
  }

  /** An inode that can be changed: a real one is copied first. */
  own(path: string): Inode {
    const found = this.inodes.get(path);
    if (found) return found;
    const status = this.status(path);
    if (status === undefined) throw systemError('ENOENT');
    const bytes = status.kind === 'file' ? this.real.read(path) : undefined;
    const copy = this.add(path, status);
    if (bytes) copy.contents.write(bytes, 0);
    return copy;
  }

  remove(path: string): void {
    for (const each of this.pathsFrom(path)) this.inodes.delete(each);
    this.hidden.add(path);
  }

  rename(from: string, to: string): void {
    const isFolder = this.own(from).kind === 'folder';
    this.requireFolder(dirname(to));
    if (from === to) return;
    if (this.status(to)?.kind === 'folder') {
      if (!isFolder) throw systemError('EISDIR');
      if (this.list(to).length > 0) throw systemError('ENOTEMPTY');
    }
    const moved = this.pathsFrom(from).map((path) => [path, this.own(path)] as const);
    this.remove(from);
    this.remove(to);
    for (const [path, inode] of moved) this.inodes.set(to + path.slice(from.length), inode);
  }

  private add(path: string, status: Omit<FileStatus, 'inode' | 'sizeBytes'>): Inode {
    const inode = { ...status, inode: ++this.inodeCount, contents: new Contents() };
    this.inodes.set(path, inode);
    return inode;
  }

  private pathsFrom(top: string): string[] {
    return [...this.inodes.keys()].filter((path) => path === top || path.startsWith(`${top}/`));
  }

  private isHidden(path: string): boolean {
    return this.hidden.has(path) || (path !== '/' && this.isHidden(dirname(path)));
  }
}
