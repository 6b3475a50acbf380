import { join, resolve } from 'node:path';
import type { Host } from '../../../base/host/index.js';
import { PidFile, PidFileInUse } from '../../../control/pid-file.js';
import type { WorkFolder } from '../../../control/work-folder.js';
import { attempt, StartupError } from '../basics/startup-error.js';

const SECRET_NAME = '_.secret';
const SECRET_BYTES = 256;

export function absolute(host: Host, path: string): string {
  return path.startsWith('/') ? path : resolve(host.processes.workingFolder, path);
}

/** `heldPath` leads to the same file as `path`, which is for messages. */
export function claimPidFile(host: Host, path: string, heldPath = path): PidFile {
  try {
    return attempt(
      () => new PidFile(host, heldPath),
      (cause) => `Could not open pid-file (${path}): ${cause}`,
    );
  } catch (error) {
    if (!(error instanceof PidFileInUse)) throw error;
    throw new StartupError(`Varnishd is already running (pid=${error.holder}) (pidfile=${path})`);
  }
}

export interface Secret {
  /** For clients to find it by. */
  readonly path: string;
  /** For the manager to read it by. */
  readonly heldPath: string;
}

/** The CLI's secret, given `-S`. Without that flag, a new one is made. */
export function prepareSecret(
  host: Host,
  flag: string | undefined,
  workFolder: WorkFolder,
): Secret | undefined {
  const { files } = host;
  if (flag === 'none' || flag === '') return undefined;
  if (flag !== undefined) {
    attempt(
      () => files.read(flag),
      (cause) => `Cannot open -S file (${flag}): ${cause}`,
    );
    const path = absolute(host, flag);
    return { path, heldPath: path };
  }
  const heldPath = join(workFolder.heldPath, SECRET_NAME);
  if (files.status(heldPath)?.kind === 'folder') {
    throw new StartupError(
      `Cannot remove preexisting secret-file in ${workFolder.path} (Is a directory)`,
    );
  }
  attempt(
    () => {
      files.removeFile(heldPath);
      files.write(heldPath, host.random.bytes(SECRET_BYTES), { mode: 0o600 });
    },
    (cause) => `Cannot create secret-file in ${workFolder.path} (${cause})`,
  );
  return { path: join(workFolder.path, SECRET_NAME), heldPath };
}
