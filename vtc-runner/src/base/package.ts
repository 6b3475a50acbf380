import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** Makes `vtc` serve a runner as its worker. */
export const WORKER_ARGUMENT = '--serve-as-worker';

/** Where `vtc` takes its defaults from, in the folder that it starts in. */
export const CONFIG_FILE = 'vtc.config.json';

/** A file of this package. The code runs from a bundle in dist/. */
export function packagePath(relative: string): string {
  return fileURLToPath(new URL(`../${relative}`, import.meta.url));
}

export function packageVersion(): string {
  const manifest = readFileSync(packagePath('package.json'), 'utf8');
  return (JSON.parse(manifest) as { version: string }).version;
}
