import type { Target } from '../engine/target.js';

/** Each is a file of this folder. */
export const TARGET_NAMES = [
  'vtc',
  'vcl',
  'http1',
  'http2',
  'hpack',
  'proxy',
  'esi',
  'cli',
  'query',
  'importers',
  'daemon-http1',
  'daemon-http2',
] as const;

export type TargetName = (typeof TARGET_NAMES)[number];

export interface TargetModule {
  createTarget(): Target;
}

export async function loadTarget(name: TargetName): Promise<Target> {
  return ((await import(`./${name}.js`)) as TargetModule).createTarget();
}
