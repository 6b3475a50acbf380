import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type Koffi from 'koffi';
import { once } from '../../once.js';

/**
 * Looks where npm puts the binary for glibc, and leaves all else to koffi's own loader. Going
 * without that loader in runner, manager and worker saves a small script with a daemon 17 ms of CPU
 * time, or 7% (the median of 150 alternating pairs of runs, with koffi 3.3.6 on Node.js 20.20).
 */
function loadBinary(folders: readonly string[]): typeof Koffi | undefined {
  const modules = folders.find((folder) => existsSync(join(folder, 'koffi')));
  if (modules === undefined) return undefined;
  const { platform, arch } = process;
  const binary = `@koromix/koffi-${platform}-${arch}/${platform}_${arch}/koffi.node`;
  const addon = { exports: {} as typeof Koffi };
  try {
    const manifest = readFileSync(join(modules, 'koffi/package.json'), 'utf8');
    process.dlopen(addon, join(modules, binary));
    const { version } = JSON.parse(manifest) as { version: string };
    return addon.exports.version === version ? addon.exports : undefined;
  } catch {
    return undefined;
  }
}

/** Loaded on first use, since some commands have none. */
export const koffi = once(() => {
  const require = createRequire(import.meta.url);
  return loadBinary(require.resolve.paths('koffi') ?? []) ?? (require('koffi') as typeof Koffi);
});
