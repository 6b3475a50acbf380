import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type Koffi from 'koffi';
import { once } from '../../once.js';

/**
 * Koffi's own loader takes seven times as long as its binary, in each of the three processes of a
 * script. So this looks where npm puts the binary for glibc, and leaves all else to that loader.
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
