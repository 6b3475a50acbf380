import type { Context, Verb } from '../engine/index.js';
import { client } from './client.js';
import { haproxy } from './haproxy/index.js';
import { load } from './load/index.js';
import { processWord } from './process/index.js';
import { server } from './server.js';
import { syslog } from './syslog.js';
import { tunnel } from './tunnel/index.js';

/** The top-level words for fake peers and other programs. */
export const peerWords: readonly Verb<Context>[] = [
  client,
  server,
  tunnel,
  load,
  processWord,
  haproxy,
  syslog,
];
