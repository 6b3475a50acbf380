// A script with the files that it includes written into it, so that a variant can change those too.
import { readFileSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { toReadable } from '../../../daemon/src/index.js';
import { staticMacros, type Whereabouts } from '../engine/includes.js';
import { ScriptError } from '../language/errors.js';
import { MAXIMUM_FILE_BYTES } from '../language/limits.js';
import { decodeSource } from '../language/load.js';
import { displayPath } from '../language/source.js';
import { causeOf, UsageError } from '../base/usage-error.js';
import { flatten, outline, type Node } from './outline.js';

export interface WholeScript {
  /** Latin-1, with plain line ends. */
  readonly text: string;
  /** For each line, its FILE:LINE. */
  readonly origins: readonly string[];
}

export function readScript(file: string): string {
  try {
    const status = statSync(file);
    if (!status.isFile() || status.size > MAXIMUM_FILE_BYTES) {
      throw new Error(`it is not a file of at most ${MAXIMUM_FILE_BYTES >> 20} MiB`);
    }
    return decodeSource(file, readFileSync(file)).text;
  } catch (error) {
    throw new UsageError(`Cannot read ${file}: ${causeOf(error)}`);
  }
}

/** An `include` stays if it shares its line, or names a file that only a run creates. */
export function readWholeScript(script: string, whereabouts: Whereabouts): WholeScript {
  const macros = staticMacros(script, whereabouts);
  const lines: string[] = [];
  const origins: string[] = [];
  let totalBytes = 0;

  function add(file: string, open: readonly string[]): void {
    if (open.includes(resolve(file))) throw new UsageError(`${file} includes itself`);
    const text = readScript(file);
    if ((totalBytes += text.length) > MAXIMUM_FILE_BYTES)
      throw new UsageError(`With its includes, ${script} is over ${MAXIMUM_FILE_BYTES >> 20} MiB`);
    const includes = new Map(includesOf(file, text).map((node) => [node.start, node]));
    let offset = 0;
    for (const [index, line] of text.replace(/\n$/, '').split('\n').entries()) {
      const node = includes.get(offset + line.search(/\S|$/));
      const paths = node && node.end <= offset + line.length ? pathsOf(node, file) : [];
      const isWhole = node && /^\s*(?:#|$)/.test(line.slice(node.end - offset));
      if (isWhole && paths.length > 0 && paths.every(isKnownAhead)) {
        for (const path of paths)
          add(displayPath(path, whereabouts.workingFolder), [...open, resolve(file)]);
      } else {
        lines.push(line);
        origins.push(`${file}:${index + 1}`);
      }
      offset += line.length + 1;
    }
  }

  function pathsOf({ words }: Node, file: string): string[] {
    return words
      .slice(1)
      .map((word) => resolve(dirname(file), toReadable(macros.expand(word).text)));
  }

  add(script, []);
  return { text: `${lines.join('\n')}\n`, origins };
}

function isKnownAhead(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isFile() === true;
}

function includesOf(file: string, text: string): Node[] {
  try {
    return flatten(outline(text)).filter(({ verb }) => verb === 'include');
  } catch (error) {
    if (!(error instanceof ScriptError)) throw error;
    throw new UsageError(`${file} does not parse: ${error.message}. "vtc check" shows where.`);
  }
}
