import { resolve } from 'node:path';
import { createNodeHost, expandGlob, once, toBytes, toText } from '../../../daemon/src/index.js';

const realHost = once(createNodeHost);

/** What `include +glob` finds on this machine. A relative pattern starts from `folder`. */
export function includedBy(pattern: string, folder: string): string[] {
  const absolute = resolve(resolve(folder).replace(/[*?[\\]/g, '\\$&'), pattern);
  return expandGlob(realHost(), toBytes(absolute)).map(toText);
}
