import { basename, dirname } from 'node:path';
import type { HeldFile, Host, OpenFile } from '../base/host/index.js';

const ID_LINE_BYTES = 32;

export class PidFileInUse extends Error {
  constructor(readonly holder: string) {
    super(`process ${holder} is using it`);
  }
}

/** A file that holds this process's id, and is locked for as long as that lives. */
export class PidFile {
  private readonly folder: HeldFile;
  private readonly path: string;
  private readonly file: OpenFile;

  /** Throws `SystemError` or `PidFileInUse`, after which the process is to end. */
  constructor(
    private readonly host: Host,
    path: string,
  ) {
    this.folder = host.files.hold(dirname(path));
    this.path = `${this.folder.path}/${basename(path)}`;
    this.file = host.files.open(this.path, 0o644);
    if (!this.file.tryLock()) {
      const holder = Buffer.alloc(ID_LINE_BYTES);
      throw new PidFileInUse(holder.toString('latin1', 0, this.file.read(holder, 0)).trim());
    }
    this.file.resize(0);
    this.file.write(Buffer.from(`${host.processes.id}\n`), 0);
  }

  remove(): void {
    this.host.files.removeFile(this.path);
    this.file.close();
    this.folder.close();
  }
}
