import { CACHE_MODULES } from './cache-modules.js';
import { NETWORK_MODULES } from './network-modules.js';
import { TEXT_MODULES } from './text-modules.js';
import { std } from './std/index.js';
import { vtc } from './vtc/index.js';
import type { Vmod } from '../../transaction/modules/vmod.js';

export const BUNDLED_MODULES: readonly Vmod[] = [
  std,
  vtc,
  ...TEXT_MODULES,
  ...NETWORK_MODULES,
  ...CACHE_MODULES,
];
