import { formatAddress, toBytes } from '../../../../daemon/src/index.js';
import type { Script } from '../../engine/index.js';
import { Server } from '../server.js';

/** The listener that `-cli` connects to. */
export const CLI_LISTENER = 'cli';

/** The names in `bind "fd@${NAME}"`. HAProxy finds each descriptor in its environment. */
export function listenerNames(configuration: string): string[] {
  return [...new Set([...configuration.matchAll(/fd@\$\{([^}]+)\}/g)].map(([, name]) => name))];
}

export function preamble(statsSocketPath: string): string {
  return [
    '    global',
    `\tstats socket "${toBytes(statsSocketPath)}" level admin mode 600`,
    `    stats socket "fd@\${${CLI_LISTENER}}" level admin`,
    '',
  ].join('\n');
}

/** For server s1: the backend be1, and the frontend http1 on the listener fe1. */
export function serverSections(script: Script): string {
  const sections = script.entities(Server).map(({ name, address }) => {
    if (!address) return '';
    const suffix = name.slice(1);
    return [
      '',
      `    backend be${suffix}`,
      `\tserver srv${suffix} ${toBytes(formatAddress(address))}`,
      '',
      `    frontend http${suffix}`,
      `\tuse_backend be${suffix}`,
      `\tbind "fd@\${fe${suffix}}"`,
      '',
    ].join('\n');
  });
  return sections.join('');
}
