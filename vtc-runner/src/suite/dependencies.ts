import { statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { asBytes, toReadable } from '../../../daemon/src/index.js';
import { staticMacros, type Whereabouts } from '../engine/includes.js';
import { MACRO } from '../language/macros.js';
import { includedBy } from '../vcl-files/glob.js';
import { Remaps } from '../vcl-files/remaps.js';
import { textOf } from './selection.js';

const MAXIMUM_DEPENDENCIES = 2000;

/** In quotes, or bare with a slash in it. */
const PATH = /"([^"\n]{1,1000})"|'([^'\n]{1,1000})'|\/[^\s"'{};:]{1,1000}/g;

/** A script's `include` may name a neighbour without a slash. */
const INCLUDE = /^[ \t]*include[ \t]+(.{1,1000})/gm;

const REMAP = /-remap\s+"?(\/[^\s"]*)"?\s+(?:"([^"\n]+)"|(\S+))/g;

/**
 * The script, and every file that it names, or that those name: included scripts, VCL and what that
 * includes, bodies. It errs towards too many, which only costs a run that was not needed.
 */
export function dependenciesOf(script: string, whereabouts: Whereabouts): Set<string> {
  const macros = staticMacros(script, whereabouts);
  const found = new Set([resolve(script)]);
  // A relative VCL include starts from the including file's folder, or from one in vcl_path.
  const folders = new Set<string>();
  const remaps = new Remaps();
  for (const file of found) {
    folders.add(dirname(file));
    if (found.size > MAXIMUM_DEPENDENCIES) break;
    if (file !== resolve(script) && !/\.(vcl|vtc|inc)$/.test(file)) continue;
    const text = toReadable(
      asBytes(textOf(file).replace(MACRO, (macro, name: string) => macros.get(name) ?? macro)),
    );
    for (const [, from, quoted, bare] of text.matchAll(REMAP)) remaps.add(from, quoted ?? bare);
    for (const name of [...pathsIn(text)].map((path) => remaps.apply(path) ?? path)) {
      for (const folder of [...folders]) {
        for (const each of [
          resolve(folder, name),
          ...(isVclPattern(name) ? includedBy(name, folder) : []),
        ]) {
          const kind = kindOf(each);
          if (kind === 'file') found.add(each);
          else if (kind === 'folder' && name.startsWith('/')) folders.add(each);
        }
      }
    }
  }
  return found;
}

/** A quoted text may be a path, or hold some, as "-f /etc/a.vcl" does. */
function pathsIn(text: string): Set<string> {
  const paths = [...text.matchAll(PATH)].flatMap(([whole, double, single]) => {
    const quoted = double ?? single;
    return quoted === undefined ? [whole] : [quoted, ...pathsIn(quoted)];
  });
  const included = [...text.matchAll(INCLUDE)].flatMap(([, names]) => names.trim().split(/\s+/));
  return new Set([...paths, ...included]);
}

function isVclPattern(path: string): boolean {
  return path.endsWith('.vcl') && /[*?[]/.test(path);
}

function kindOf(path: string): 'file' | 'folder' | undefined {
  try {
    const status = statSync(path, { throwIfNoEntry: false });
    return status?.isFile() ? 'file' : status?.isDirectory() ? 'folder' : undefined;
  } catch {
    return undefined;
  }
}
