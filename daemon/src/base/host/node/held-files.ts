// Walks a path one name at a time and keeps hold of each step, so that what was checked is what is
// used. Node.js has no openat(2), and /proc/self/fd/N/NAME does the same.
import fs from 'node:fs';
import { basename, dirname } from 'node:path';
import { once } from '../../once.js';
import type { FileStatus, HeldFile } from '../files.js';
import { refusal, Trust } from '../trust.js';
import { bind, checked, systemError } from './libc.js';

const { O_CREAT, O_EXCL, O_NOFOLLOW } = fs.constants;
const O_PATH = 0o10000000;
/** Both are the kernel's. */
const MAXSYMLINKS = 40;
const PATH_MAX = 4096;

const readlinkat = bind<[number, string, Buffer, number]>(
  'long readlinkat(int, const char *, void *, size_t)',
);
const procDevice = once(() => fs.statSync('/proc/self/fd').dev);
const systemOwnerId = once(() => fs.statSync('/').uid);
const trust = (): Trust => new Trust(process.geteuid!(), systemOwnerId());

export function statusOf(stats: fs.Stats): FileStatus {
  return {
    kind: kindOf(stats),
    sizeBytes: stats.size,
    mode: stats.mode & 0o7777,
    modifiedAt: stats.mtimeMs / 1000,
    userId: stats.uid,
    groupId: stats.gid,
    inode: stats.ino,
  };
}

function kindOf(stats: fs.Stats): FileStatus['kind'] {
  if (stats.isFile()) return 'file';
  if (stats.isDirectory()) return 'folder';
  return stats.isSocket() ? 'socket' : 'other';
}

class Handle implements HeldFile {
  readonly path: string;
  readonly stats: fs.Stats;
  readonly status: FileStatus;
  readonly isForeign: boolean;
  readonly isShared: boolean;
  private readonly descriptor: number;

  constructor(path: string, flags = 0) {
    this.descriptor = fs.openSync(path, O_PATH | flags);
    this.path = `/proc/self/fd/${this.descriptor}`;
    this.stats = fs.fstatSync(this.descriptor);
    this.status = statusOf(this.stats);
    this.isForeign = trust().isForeign(this.status);
    this.isShared = trust().isShared(this.status);
  }

  /** Such as /proc/self/fd/1, which leads to a pipe that has no path. Only the kernel can follow it. */
  get isKernelLink(): boolean {
    return this.stats.isSymbolicLink() && this.stats.dev === procDevice();
  }

  readLink(): string {
    const target = Buffer.alloc(PATH_MAX);
    const length = checked(readlinkat(this.descriptor, '', target, target.length));
    return target.toString('utf8', 0, length);
  }

  close(): void {
    fs.closeSync(this.descriptor);
  }
}

/** Where a path ends. */
interface Place {
  readonly folder: Handle;
  readonly name: string;
  /** Leads through the held folder. */
  readonly path: string;
  /** What has that name, if anything. */
  readonly entry: Handle | undefined;
}

function holding<Result>(handle: Handle, use: (handle: Handle) => Result): Result {
  try {
    return use(handle);
  } finally {
    handle.close();
  }
}

/** A link at the end of the path is not followed. */
function atName<Result>(whole: string, use: (place: Place) => Result, links = 0): Result {
  if (whole === '') throw systemError('ENOENT');
  return holding(hold(dirname(whole), links), (folder) => {
    const name = basename(whole);
    const path = `${folder.path}/${name}`;
    return fs.lstatSync(path, { throwIfNoEntry: false })
      ? holding(new Handle(path, O_NOFOLLOW), (entry) => use({ folder, name, path, entry }))
      : use({ folder, name, path, entry: undefined });
  });
}

function atTarget<Result>(whole: string, use: (place: Place) => Result, links = 0): Result {
  const follow = (place: Place): Result => {
    const { folder, name, entry } = place;
    if (!entry?.stats.isSymbolicLink() || entry.isKernelLink) return use(place);
    if (links >= MAXSYMLINKS) throw systemError('ELOOP');
    trust().checkLink(folder.status, entry.status, name);
    const target = entry.readLink();
    return atTarget(target.startsWith('/') ? target : `${folder.path}/${target}`, use, links + 1);
  };
  return atName(whole, follow, links);
}

/** A path that leads to what was found, whatever takes its name meanwhile. */
function pathToEntry({ entry, path }: Place): string {
  if (!entry) throw systemError('ENOENT');
  return entry.isKernelLink ? path : entry.path;
}

function pathToChange(place: Place): string {
  const { folder, name, entry } = place;
  if (entry && !entry.isKernelLink) {
    const hardLinks = entry.stats.isDirectory() ? 1 : entry.stats.nlink;
    trust().checkFile(folder.status, entry.status, name, hardLinks);
  }
  return pathToEntry(place);
}

function openAt(place: Place, flags: number, mode: number): number {
  return place.entry
    ? fs.openSync(pathToChange(place), flags)
    : fs.openSync(place.path, flags | O_CREAT | O_EXCL, mode);
}

export function hold(path: string, links = 0): Handle {
  if (dirname(path) === path) return new Handle(path);
  return atTarget(path, (place) => new Handle(pathToEntry(place)), links);
}

export function changeFile(path: string, change: (heldPath: string) => void): void {
  atTarget(path, (place) => change(pathToChange(place)));
}

export function removeFile(path: string): void {
  try {
    atName(path, (place) => fs.unlinkSync(place.path));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
  }
}

/** Opens or creates a file that is the program's own, so not a link, a device or a pipe. */
export function openRegularFile(path: string, flags: number, mode: number): number {
  return atName(path, (place) => {
    if (place.entry && !place.entry.stats.isFile()) throw refusal('Not a regular file');
    return openAt(place, flags, mode);
  });
}

/** Opens or creates whatever a user has named for output. `isInherited` is for such as /dev/stdout. */
export function openOutput(
  path: string,
  flags: number,
  mode: number,
): { descriptor: number; isInherited: boolean } {
  return atTarget(path, (place) => ({
    descriptor: openAt(place, flags, mode),
    isInherited: place.entry?.isKernelLink ?? false,
  }));
}
