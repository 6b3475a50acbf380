import type { Context, Verb } from '../engine/index.js';
import { logexpectWord } from './logexpect/word.js';
import { varnishWord } from './varnish/word.js';
import { vsmWord } from './vsm.js';

/** The top-level words that drive and watch a cache daemon. */
export const daemonWords: readonly Verb<Context>[] = [varnishWord, logexpectWord, vsmWord];
