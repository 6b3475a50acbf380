import { PURGE } from './purge.js';
import type { Vmod } from './vmod.js';
import { XKEY } from './xkey/xkey.js';

export const CACHE_MODULES: readonly Vmod[] = [PURGE, XKEY];
