// The files that a reporter's VCL includes. It is a stranger's text, so it can name nothing but VCL
// files below its own folder.
import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { asBytes, contentOf, toReadable } from '../../../../daemon/src/index.js';
import { includedBy } from '../../vcl-files/glob.js';
import { ImportError } from './capture.js';
import { MAXIMUM_VCL_BYTES } from './limits.js';
import { replaceCode } from './vcl-text.js';

const INCLUDE = /(?<![.\w-])include\s*((?:[+-]\s*glob\s*)?)_+\s*;/g;

/** `text`, which is that of `mainFile`, with each include that can be found replaced by its text. */
export function withIncludes(text: string, mainFile: string): string {
  const root = realpathSync(dirname(mainFile));
  let totalBytes = text.length;
  const expand = (source: string, open: readonly string[]): string =>
    replaceCode(source, INCLUDE, (statement, flag) => {
      const name = toReadable(asBytes(/"([^"]*)"/.exec(statement)?.[1] ?? ''));
      const base = name.startsWith('./') && open.length > 0 ? dirname(open.at(-1)!) : root;
      const files = find(name, flag.startsWith('+'), base, root);
      const texts = files.map((file) => {
        if (open.includes(file)) throw new ImportError(`${file} includes itself`);
        // An empty file counts too, which bounds the number of includes.
        if ((totalBytes += statSync(file).size + statement.length) > MAXIMUM_VCL_BYTES)
          throw new ImportError(`With ${file}, the VCL is over ${MAXIMUM_VCL_BYTES >> 20} MiB`);
        return expand(contentOf(readFileSync(file)), [...open, file]);
      });
      return files.length > 0 ? texts.join('\n') : statement;
    });
  return expand(text, []);
}

/** Of an absolute path, the longest ending that lies below `base`. */
function find(name: string, isGlob: boolean, base: string, root: string): string[] {
  const parts = name.split('/');
  const endings = name.startsWith('/') ? parts.map((_, cut) => parts.slice(cut + 1)) : [parts];
  for (const ending of endings.map((each) => join(...each))) {
    const isTooWide = isGlob && ending !== name && ending.startsWith('*');
    if (!ending.endsWith('.vcl') || isTooWide) continue;
    const found = (isGlob ? includedBy(ending, base) : [join(base, ending)])
      .filter((file) => existsSync(file) && statSync(file).isFile())
      .map((file) => realpathSync(file))
      .filter((file) => file.startsWith(root + sep) && file.endsWith('.vcl'));
    if (found.length > 0) return found;
  }
  return [];
}
