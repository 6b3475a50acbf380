/**
 * Every method is synchronous, and throws `SystemError`. Those marked as guarded may be given a path
 * in a folder that other users can write to: they refuse what such a user could have put there.
 */
export interface Files {
  read(path: string): Buffer;
  write(path: string, data: Buffer, options?: WriteOptions): void;
  /** Undefined if there is no such file. */
  status(path: string): FileStatus | undefined;
  list(folder: string): string[];
  /** With its parents. */
  makeFolder(path: string, mode: number): void;
  /** With all that it holds. A missing path is no error. */
  remove(path: string): void;
  /** Guarded. Anything but a folder. A missing path is no error. */
  removeFile(path: string): void;
  rename(from: string, to: string): void;
  /** Guarded. */
  changeMode(path: string, mode: number): void;
  /** Guarded. */
  changeOwner(path: string, userId: number, groupId: number): void;
  /** Creates a folder whose path is `prefix` and six random characters, and returns that path. */
  makeTemporaryFolder(prefix: string): string;
  /** What an unprivileged user can still store on the file system that holds `path`. */
  freeBytes(path: string): number;
  /** Guarded against links. Keeps hold of a file or folder that exists, whoever owns it. */
  hold(path: string): HeldFile;
  /** Guarded. A regular file, to read and write at any position. Creates it if it is missing. */
  open(path: string, mode: number): OpenFile;
  /** Creates a file of zeros and maps it, shared and writable. */
  createMapped(path: string, sizeBytes: number, mode: number): MappedFile;
  /** Maps the whole of an existing file for reading. */
  openMapped(path: string): MappedFile;
}

export interface WriteOptions {
  readonly mode?: number;
  readonly append?: boolean;
}

export interface FileStatus {
  readonly kind: 'file' | 'folder' | 'socket' | 'other';
  readonly sizeBytes: number;
  readonly mode: number;
  readonly modifiedAt: number;
  readonly userId: number;
  readonly groupId: number;
  /** Differs between a file and one that later takes its path. */
  readonly inode: number;
}

export interface HeldFile {
  /** Leads to it until `close`, even if it or a parent is renamed. Only for this process. */
  readonly path: string;
  readonly status: FileStatus;
  /** Its owner is neither root nor this user. */
  readonly isForeign: boolean;
  /** It is foreign, or its group or others may write to it. */
  readonly isShared: boolean;
  close(): void;
}

export type FileAdvice = 'normal' | 'random' | 'sequential';

/** Stays usable after its path is removed. */
export interface OpenFile {
  /** Fills `target` unless the file ends first, and returns the count of bytes. */
  read(target: Uint8Array, position: number): number;
  /** Writes all of `data`. */
  write(data: Uint8Array, position: number): void;
  resize(sizeBytes: number): void;
  /** Tells the kernel how the file will be read. */
  advise(advice: FileAdvice): void;
  /** False if another holds the lock. It lasts until `close`, or until the process dies. */
  tryLock(): boolean;
  close(): void;
}

export interface MappedFile {
  /** Must not be touched after `close`. */
  readonly memory: ArrayBuffer;
  /** Calls back when the contents may have changed, until the returned function is called. */
  watch(changed: () => void): () => void;
  close(): void;
}
