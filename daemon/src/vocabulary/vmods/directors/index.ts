import type { Vmod } from '../../../transaction/modules/vmod.js';
import { fallback } from './fallback.js';
import { roundRobin } from './round-robin.js';
import { shard } from './shard.js';
import { shardParam } from './shard-param.js';
import { hash, random } from './weighted.js';

export const directorsModule: Vmod = {
  name: 'directors',
  classes: [roundRobin, fallback, random, hash, shard, shardParam],
  functions: [
    {
      signature: 'BACKEND lookup(STRING)',
      help: 'The backend or director of this VCL that has this name.',
      onlyIn: ['housekeeping'],
      call: ({ vcl }, name: string | undefined) => vcl.backends.find(name ?? ''),
    },
  ],
};
