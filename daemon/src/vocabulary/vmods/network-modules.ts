import { directors } from './directors/index.js';
import { h2 } from './h2.js';
import { proxy } from './proxy.js';
import { saintmode } from './saintmode.js';
import { tcp } from './tcp.js';
import { unix } from './unix.js';
import type { Vmod } from '../../transaction/modules/vmod.js';

export const NETWORK_MODULES: readonly Vmod[] = [directors, h2, proxy, saintmode, tcp, unix];
