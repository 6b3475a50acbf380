import { PURGE } from './purge.js';
import type { Vmod } from '../../transaction/modules/vmod.js';
import { XKEY } from './xkey/xkey.js';

export const CACHE_MODULES: readonly Vmod[] = [PURGE, XKEY];
