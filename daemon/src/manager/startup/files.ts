import { dirname, join, resolve } from 'node:path';
import { type Host, type OpenFile, SystemError } from '../../host/index.js';
import type { Jail } from '../jail.js';
import { workFolderBase } from '../work-folder.js';
import { StartupError } from './startup-error.js';

const SECRET_BYTES = 256;

/** Runs a file operation, and words its failure for the operator. */
export function attempt<Result>(action: () => Result, describe: (cause: string) => string): Result {
  try {
    return action();
  } catch (error) {
    throw error instanceof SystemError ? new StartupError(describe(error.message)) : error;
  }
}

export function absolute(host: Host, path: string): string {
  return path.startsWith('/') ? path : resolve(host.processes.workingFolder, path);
}

/** A file that holds the manager's process id, and is locked for as long as that lives. */
export class PidFile {
  private readonly file: OpenFile;

  constructor(
    private readonly host: Host,
    private readonly path: string,
  ) {
    const describe = (cause: string): string => `Could not open pid-file (${path}): ${cause}`;
    const kind = attempt(() => host.files.status(path)?.kind ?? 'file', describe);
    if (kind !== 'file') throw new StartupError(describe('Not a regular file'));
    this.file = attempt(() => host.files.open(path, 0o644), describe);
    if (!this.file.tryLock()) {
      const holder = host.files.read(path).toString('latin1').trim();
      throw new StartupError(`Varnishd is already running (pid=${holder}) (pidfile=${path})`);
    }
    this.file.resize(0);
    this.file.write(Buffer.from(`${host.processes.id}\n`), 0);
  }

  remove(): void {
    this.host.files.remove(this.path);
    this.file.close();
  }
}

/** Creates the work folder, closed to other users, unless it exists. */
export function makeWorkFolder(host: Host, path: string, jail: Jail): void {
  const { files, accounts } = host;
  attempt(
    () => {
      const base = workFolderBase(host);
      // Anybody can make a folder in /tmp ahead of us.
      if (path.startsWith(`${base}/`)) {
        files.makeFolder(base, 0o755);
        if (files.status(base)?.userId !== accounts.userId)
          throw new StartupError(`${base} belongs to another user`);
      }
      if (files.status(path)?.kind === 'folder') return;
      files.makeFolder(dirname(path), 0o755);
      files.makeFolder(path, jail.groupId === undefined ? 0o700 : 0o750);
    },
    (cause) => `Cannot create working directory (${path}): ${cause}`,
  );
}

/** The path of the CLI's secret, given `-S`. Without that flag, a new one is made. */
export function prepareSecret(
  host: Host,
  flag: string | undefined,
  workFolder: string,
): string | undefined {
  const { files } = host;
  if (flag === 'none' || flag === '') return undefined;
  if (flag !== undefined) {
    attempt(
      () => files.read(flag),
      (cause) => `Cannot open -S file (${flag}): ${cause}`,
    );
    return absolute(host, flag);
  }
  const path = join(workFolder, '_.secret');
  if (files.status(path)?.kind === 'folder') {
    throw new StartupError(
      `Cannot remove preexisting secret-file in ${workFolder} (Is a directory)`,
    );
  }
  attempt(
    () => {
      files.remove(path);
      files.write(path, host.random.bytes(SECRET_BYTES), { mode: 0o600 });
    },
    (cause) => `Cannot create secret-file in ${workFolder} (${cause})`,
  );
  return path;
}
