import type { Language } from '../engine/language.js';
import { findVerb } from '../engine/verb.js';
import { barrier } from './barrier.js';
import { daemonWords } from './daemons.js';
import { delay } from './delay.js';
import { fault } from './fault.js';
import { feature } from './feature.js';
import { filewrite } from './filewrite.js';
import { include } from './include.js';
import { loop } from './loop.js';
import { peerWords } from './peers.js';
import { setenv } from './setenv.js';
import { shell } from './shell/index.js';
import { conformWords } from './target/words.js';
import { vtest } from './vtest.js';

export const LANGUAGE: Language = {
  topLevel: {
    title: 'a script',
    verbs: [vtest, feature(hasWord), ...peerWords, ...daemonWords, ...conformWords, fault],
  },
  everywhere: [barrier, delay, filewrite, include, loop, setenv, shell],
};

function hasWord(word: string): boolean {
  return findVerb([...LANGUAGE.topLevel.verbs, ...LANGUAGE.everywhere], word) !== undefined;
}
