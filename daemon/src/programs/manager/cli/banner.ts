import type { Host } from '../../../base/host/index.js';
import type { StoreSpec } from '../../../services/storage/index.js';
import { VERSION_LINE } from '../../../control/version-line.js';
import type { Jail } from '../basics/jail.js';
import type { Workers } from '../workers/workers.js';

export function describePlatform(host: Host, jail: Jail, stores: readonly StoreSpec[]): string {
  const { system, release, machine } = host.platform;
  const flags = [`-j${jail.name}`, ...stores.map(({ kind }) => `-s${kind}`)];
  return [system, release, machine, ...flags].join(',');
}

export function banner(platform: string, workers: Workers): string {
  const rule = '-'.repeat(29);
  const lines = [
    ...[rule, 'Varnish Cache CLI 1.0', rule],
    platform,
    VERSION_LINE,
    '',
    "Type 'help' for command list.",
    "Type 'quit' to close CLI session.",
    ...(workers.current ? [] : ["Type 'start' to launch worker process."]),
  ];
  return `${lines.join('\n')}\n`;
}
