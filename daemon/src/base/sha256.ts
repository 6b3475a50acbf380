import type * as Crypto from 'node:crypto';
import { createRequire } from 'node:module';
import { once } from './once.js';

/** Loaded on first use: it brings Node's streams, and most workers never need it. */
const crypto = once(() => createRequire(import.meta.url)('node:crypto') as typeof Crypto);

/** Of Latin-1 text. */
export function sha256(text: string): Buffer {
  return crypto().createHash('sha256').update(text, 'latin1').digest();
}
