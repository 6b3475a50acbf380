import type { Vmod } from '../../../transaction/modules/vmod.js';
import { CONTROL_FUNCTIONS } from './control.js';
import { CONVERSIONS } from './conversions.js';
import { STRING_FUNCTIONS } from './strings.js';
import { SYSTEM_FUNCTIONS } from './system.js';

export const stdModule: Vmod = {
  name: 'std',
  functions: [...CONVERSIONS, ...STRING_FUNCTIONS, ...SYSTEM_FUNCTIONS, ...CONTROL_FUNCTIONS],
};
