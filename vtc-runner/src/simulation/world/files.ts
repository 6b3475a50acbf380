import { basename, dirname, resolve } from 'node:path';
import {
  type Files,
  type FileStatus,
  type HeldFile,
  type MappedFile,
  type OpenFile,
  type Randomness,
  refusal,
  systemError,
  Trust,
  type WriteOptions,
} from '../../../../daemon/src/index.js';
import { Site } from './choices.js';
import type { Contents } from './contents.js';
import type { Disk, Inode } from './disk.js';
import type { Resource, SimulatedProcess } from './process.js';
import { START_SECONDS } from './scheduler.js';
import { Task } from './scheduler.js';

/** A real watcher polls, so it too sees a burst of changes as one. */
const WATCH_DELAY_SECONDS = 0.001;

/** Modes and owners are recorded, and only the guarded methods heed them. There are no links. */
export class SimulatedFiles implements Files {
  private readonly disk: Disk;
  private readonly watching: Site;

  constructor(
    private readonly owner: SimulatedProcess,
    private readonly random: Randomness,
  ) {
    this.disk = owner.kernel.disk;
    this.watching = new Site(
      `${owner.name} watch`,
      () => `${owner.name} saw a log or counter change`,
    );
  }

  read(path: string): Buffer {
    return this.disk.read(this.absolute(path));
  }

  write(path: string, data: Buffer, options?: WriteOptions): void {
    const file = this.fileAt(path, options?.mode ?? 0o666);
    if (!options?.append) file.contents.resize(0);
    file.contents.write(data, file.contents.sizeBytes);
    file.modifiedAt = START_SECONDS + this.owner.kernel.scheduler.elapsedSeconds;
  }

  status(path: string): FileStatus | undefined {
    return path === '' ? undefined : this.disk.status(this.absolute(path));
  }

  list(folder: string): string[] {
    return this.disk.list(this.absolute(folder));
  }

  makeFolder(path: string, mode: number): void {
    const folder = this.absolute(path);
    const kind = this.disk.status(folder)?.kind;
    if (kind === 'folder') return;
    if (kind) throw systemError('ENOTDIR');
    if (!this.disk.status(dirname(folder))) this.makeFolder(dirname(folder), mode);
    this.disk.create(folder, 'folder', mode, this.owner);
  }

  remove(path: string): void {
    this.disk.remove(this.absolute(path));
  }

  removeFile(path: string): void {
    if (this.status(path)?.kind === 'folder') throw systemError('EISDIR');
    this.remove(path);
  }

  rename(from: string, to: string): void {
    this.disk.rename(this.absolute(from), this.absolute(to));
  }

  changeMode(path: string, mode: number): void {
    this.guard(path);
    this.disk.own(this.absolute(path)).mode = mode;
  }

  changeOwner(path: string, userId: number, groupId: number): void {
    this.guard(path);
    const inode = this.disk.own(this.absolute(path));
    const isGivingAway = userId >= 0 && userId !== inode.userId;
    if (isGivingAway && this.owner.userId !== 0) throw systemError('EPERM');
    if (userId >= 0) inode.userId = userId;
    if (groupId >= 0) inode.groupId = groupId;
  }

  makeTemporaryFolder(prefix: string): string {
    const path = prefix + this.random.bytes(3).toString('hex');
    if (this.disk.find(this.absolute(path))) return this.makeTemporaryFolder(prefix);
    this.disk.create(this.absolute(path), 'folder', 0o700, this.owner);
    return path;
  }

  freeBytes(path: string): number {
    if (!this.status(path)) throw systemError('ENOENT');
    return this.disk.freeBytes;
  }

  /** No other user acts during a simulation, so the path itself stays good. */
  hold(path: string): HeldFile {
    const status = this.status(path);
    if (!status) throw systemError('ENOENT');
    const { trust } = this;
    return {
      path: this.absolute(path),
      status,
      isForeign: trust.isForeign(status),
      isShared: trust.isShared(status),
      close: () => undefined,
    };
  }

  open(path: string, mode: number): OpenFile {
    if ((this.status(path)?.kind ?? 'file') !== 'file') throw refusal('Not a regular file');
    this.guard(path);
    this.owner.requireDescriptor();
    return new SimulatedOpenFile(this.owner, this.fileAt(path, mode));
  }

  createMapped(path: string, sizeBytes: number, mode: number): MappedFile {
    if (sizeBytes > this.disk.freeBytes) throw systemError('ENOSPC');
    const { contents } = this.fileAt(path, mode);
    contents.resize(0);
    contents.resize(sizeBytes);
    // Nothing tells of a write to memory, so any task of the writer counts as one.
    const notify = (): void => contents.touch();
    this.owner.afterEachTask.add(notify);
    return this.map(contents, () => {
      notify();
      this.owner.afterEachTask.delete(notify);
    });
  }

  openMapped(path: string): MappedFile {
    return this.map(this.disk.own(this.absolute(path)).contents, () => undefined);
  }

  private map(contents: Contents, close: () => void): MappedFile {
    if (contents.sizeBytes === 0) throw systemError('EINVAL');
    const { scheduler } = this.owner.kernel;
    let seenRevision = contents.revision;
    const watch = (changed: () => void): (() => void) => {
      const report = (): void => {
        seenRevision = contents.revision;
        changed();
      };
      const task = new Task(this.owner, report, 'watch');
      const wake = (): void => scheduler.wake(task, this.watching, WATCH_DELAY_SECONDS);
      contents.watchers.add(wake);
      // A change between two watches must not be lost.
      if (seenRevision !== contents.revision) wake();
      return () => {
        contents.watchers.delete(wake);
        scheduler.cancel(task);
      };
    };
    return { memory: contents.map(), watch, close };
  }

  private get trust(): Trust {
    return new Trust(this.owner.userId, this.disk.status('/')!.userId);
  }

  private guard(path: string): void {
    const file = this.status(path);
    const folder = this.disk.status(dirname(this.absolute(path)));
    if (file && folder) this.trust.checkFile(folder, file, basename(path));
  }

  private fileAt(path: string, mode: number): Inode {
    const absolute = this.absolute(path);
    const kind = this.disk.status(absolute)?.kind;
    if (kind === 'folder') throw systemError('EISDIR');
    if (kind === 'socket') throw systemError('ENXIO');
    return kind ? this.disk.own(absolute) : this.disk.create(absolute, 'file', mode, this.owner);
  }

  private absolute(path: string): string {
    if (path === '') throw systemError('ENOENT');
    return resolve(this.owner.workingFolder, path);
  }
}

class SimulatedOpenFile implements OpenFile, Resource {
  private descriptor: number;

  constructor(
    private readonly owner: SimulatedProcess,
    private readonly inode: Inode,
  ) {
    this.descriptor = owner.open(this);
  }

  read(target: Uint8Array, position: number): number {
    return this.contents.read(target, position);
  }

  write(data: Uint8Array, position: number): void {
    const { disk } = this.owner.kernel;
    const growthBytes = this.contents.growthBytes(position, data.length);
    if (growthBytes > disk.freeBytes) throw systemError('ENOSPC');
    disk.freeBytes -= growthBytes;
    this.contents.write(data, position);
  }

  resize(sizeBytes: number): void {
    this.contents.resize(sizeBytes);
  }

  /** Memory has no read-ahead to tune. */
  advise(): void {}

  tryLock(): boolean {
    return (this.inode.lockHolder ??= this) === this;
  }

  close(): void {
    if (this.inode.lockHolder === this) this.inode.lockHolder = undefined;
    this.owner.release(this.descriptor);
    this.descriptor = -1;
  }

  abort(): void {
    this.close();
  }

  private get contents(): Contents {
    if (this.descriptor < 0) throw systemError('EBADF');
    return this.inode.contents;
  }
}
