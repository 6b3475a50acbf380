import { ACCEPT } from './accept.js';
import { BLOB } from './blob/blob.js';
import { BODYACCESS } from './bodyaccess.js';
import { COOKIE } from './cookie.js';
import { HEADER } from './header.js';
import { STR } from './str.js';
import { VAR } from './var.js';
import type { Vmod } from '../../transaction/modules/vmod.js';
import { VSTHROTTLE } from './vsthrottle.js';

export const TEXT_MODULES: readonly Vmod[] = [
  ACCEPT,
  BLOB,
  BODYACCESS,
  COOKIE,
  HEADER,
  STR,
  VAR,
  VSTHROTTLE,
];
