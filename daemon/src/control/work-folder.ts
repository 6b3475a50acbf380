import { join } from 'node:path';
import { type Host, SystemError } from '../base/host/index.js';

const DEFAULT_NAME = 'varnishd';
const SYSTEM_BASE = '/var/run/vtc';

export interface WorkFolder {
  /** As the operator named it: for messages, and for other processes. */
  readonly path: string;
  /** Leads the manager to the folder that it checked, whatever has been renamed since. */
  readonly heldPath: string;
}

/** How `vtcadm` finds the CLI of the daemon that has a work folder. */
export interface CliContact {
  readonly version: 1;
  readonly addresses: readonly string[];
  readonly secretFile: string | undefined;
}

export function contactFileOf(workFolder: string): string {
  return join(workFolder, '_.cli.json');
}

/** Where relative names go for this user. */
export function workFolderBase({ accounts }: Host): string {
  return accounts.userId === 0 ? SYSTEM_BASE : `/tmp/vtc-${accounts.userId}`;
}

/** The folder in which a daemon started with `-n name` works. */
export function workFolderFor(
  host: Host,
  name: string | undefined,
  base = workFolderBase(host),
): string {
  const chosen = name || host.processes.environment.VARNISH_DEFAULT_N || DEFAULT_NAME;
  return chosen.startsWith('/') ? chosen : join(base, chosen);
}

/** The folder that a tool's `-n name` means: this user's daemon, or else the system's. */
export function findWorkFolder(host: Host, name: string | undefined): string {
  const own = workFolderFor(host, name);
  const system = workFolderFor(host, name, SYSTEM_BASE);
  if (own === system) return own;
  if (isBaseTaken(host)) return system;
  return !host.files.status(own) && host.files.status(system) ? system : own;
}

/** Anybody can make this user's folder in /tmp first, and pose as a daemon there. */
function isBaseTaken(host: Host): boolean {
  try {
    const base = host.files.hold(workFolderBase(host));
    base.close();
    return base.isForeign;
  } catch (error) {
    if (!(error instanceof SystemError)) throw error;
    return error.code !== 'ENOENT';
  }
}
