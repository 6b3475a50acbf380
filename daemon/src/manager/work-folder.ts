import { join } from 'node:path';
import type { Host } from '../host/index.js';

const DEFAULT_NAME = 'varnishd';
const SYSTEM_BASE = '/var/run/vtc';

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
  return !host.files.status(own) && host.files.status(system) ? system : own;
}
