import type { Vmod } from '../../transaction/modules/vmod.js';
import { acceptModule } from './accept.js';
import { blobModule } from './blob/blob.js';
import { bodyaccessModule } from './bodyaccess.js';
import { cookieModule } from './cookie.js';
import { directorsModule } from './directors/index.js';
import { h2Module } from './h2.js';
import { headerModule } from './header.js';
import { proxyModule } from './proxy.js';
import { purgeModule } from './purge.js';
import { saintmodeModule } from './saintmode.js';
import { stdModule } from './std/index.js';
import { strModule } from './str.js';
import { tcpModule } from './tcp.js';
import { unixModule } from './unix.js';
import { varModule } from './var.js';
import { vsthrottleModule } from './vsthrottle.js';
import { vtcModule } from './vtc/index.js';
import { xkeyModule } from './xkey/xkey.js';

export const BUNDLED_MODULES: readonly Vmod[] = [
  acceptModule,
  blobModule,
  bodyaccessModule,
  cookieModule,
  directorsModule,
  h2Module,
  headerModule,
  proxyModule,
  purgeModule,
  saintmodeModule,
  stdModule,
  strModule,
  tcpModule,
  unixModule,
  varModule,
  vsthrottleModule,
  vtcModule,
  xkeyModule,
];

export const BUNDLED_MODULE_NAMES: readonly string[] = BUNDLED_MODULES.map(({ name }) => name);
