import fs from 'node:fs';
import type { Clock } from '../clock.js';
import type {
  FileAdvice,
  Files,
  FileStatus,
  HeldFile,
  MappedFile,
  OpenFile,
  WriteOptions,
} from '../files.js';
import { makeFolder } from './folders.js';
import { changeFile, hold, openRegularFile, removeFile, statusOf } from './held-files.js';
import { bind, libc, translated } from './libc.js';
import { createMapped, openMapped } from './mapped-file.js';

const LOCK_EXCLUSIVE = 2;
const LOCK_NO_WAIT = 4;
const ADVICE = { normal: 0, random: 1, sequential: 2 };

const fadvise = bind<[number, number, number, number]>('int posix_fadvise(int, long, long, int)');

export class NodeFiles implements Files {
  constructor(private readonly clock: Clock) {}

  read(path: string): Buffer {
    return translated(() => fs.readFileSync(path));
  }

  write(path: string, data: Buffer, options?: WriteOptions): void {
    const flag = options?.append ? 'a' : 'w';
    translated(() => fs.writeFileSync(path, data, { mode: options?.mode, flag }));
  }

  status(path: string): FileStatus | undefined {
    const stats = translated(() => fs.statSync(path, { throwIfNoEntry: false }));
    return stats && statusOf(stats);
  }

  list(folder: string): string[] {
    return translated(() => fs.readdirSync(folder));
  }

  makeFolder(path: string, mode: number): void {
    translated(() => makeFolder(path, mode));
  }

  remove(path: string): void {
    translated(() => fs.rmSync(path, { recursive: true, force: true }));
  }

  removeFile(path: string): void {
    translated(() => removeFile(path));
  }

  rename(from: string, to: string): void {
    translated(() => fs.renameSync(from, to));
  }

  changeMode(path: string, mode: number): void {
    translated(() => changeFile(path, (held) => fs.chmodSync(held, mode)));
  }

  changeOwner(path: string, userId: number, groupId: number): void {
    translated(() => changeFile(path, (held) => fs.chownSync(held, userId, groupId)));
  }

  makeTemporaryFolder(prefix: string): string {
    return translated(() => fs.mkdtempSync(prefix));
  }

  freeBytes(path: string): number {
    const { bavail, bsize } = translated(() => fs.statfsSync(path));
    return bavail * bsize;
  }

  hold(path: string): HeldFile {
    return translated(() => hold(path));
  }

  open(path: string, mode: number): OpenFile {
    return new NodeOpenFile(translated(() => openRegularFile(path, fs.constants.O_RDWR, mode)));
  }

  createMapped(path: string, sizeBytes: number, mode: number): MappedFile {
    return translated(() => createMapped(this.clock, path, sizeBytes, mode));
  }

  openMapped(path: string): MappedFile {
    return translated(() => openMapped(this.clock, path));
  }
}

class NodeOpenFile implements OpenFile {
  constructor(private descriptor: number) {}

  read(target: Uint8Array, position: number): number {
    let filled = 0;
    while (filled < target.length) {
      const count = translated(() =>
        fs.readSync(this.descriptor, target, filled, target.length - filled, position + filled),
      );
      if (count === 0) break;
      filled += count;
    }
    return filled;
  }

  write(data: Uint8Array, position: number): void {
    for (let written = 0; written < data.length;) {
      written += translated(() =>
        fs.writeSync(this.descriptor, data, written, data.length - written, position + written),
      );
    }
  }

  resize(sizeBytes: number): void {
    translated(() => fs.ftruncateSync(this.descriptor, sizeBytes));
  }

  advise(advice: FileAdvice): void {
    fadvise(this.descriptor, 0, 0, ADVICE[advice]);
  }

  tryLock(): boolean {
    return libc.flock(this.descriptor, LOCK_EXCLUSIVE | LOCK_NO_WAIT) === 0;
  }

  close(): void {
    if (this.descriptor >= 0) fs.closeSync(this.descriptor);
    this.descriptor = -1;
  }
}
