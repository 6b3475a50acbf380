// What a suite reads of its scripts in order to choose among them.
import { readFileSync, statSync } from 'node:fs';
import { type Bytes, NO_BYTES, toReadable } from '../../../daemon/src/index.js';
import { MAXIMUM_FILE_BYTES } from '../language/limits.js';
import { decodeSource } from '../language/load.js';

/** Empty for a file that cannot be read: running it will say why. */
export function textOf(file: string): Bytes {
  try {
    const status = statSync(file);
    if (!status.isFile() || status.size > MAXIMUM_FILE_BYTES) return NO_BYTES;
    return decodeSource(file, readFileSync(file)).text;
  } catch {
    return NO_BYTES;
  }
}

/** A pattern may match a script's path or its title. */
export function selectByName(
  files: readonly string[],
  match: readonly RegExp[],
  exclude: readonly RegExp[],
): string[] {
  if (match.length + exclude.length === 0) return [...files];
  return files.filter((file) => {
    const title = textOf(file).match(/^[ \t]*(?:vtest|varnishtest)[ \t]+["{]?(.*)/m)?.[1];
    const names = [file, (title ? toReadable(title) : '').trimEnd().replace(/["}]$/, '')];
    const matches = (pattern: RegExp): boolean => names.some((name) => pattern.test(name));
    return (match.length === 0 || match.some(matches)) && !exclude.some(matches);
  });
}

/** The mark is a comment, so that the script still runs on varnishtest. */
export function knownFailureMark(file: string): string | undefined {
  const link = textOf(file).match(/^#[ \t]*known-failure:[ \t]*([^ \t\n].*)/m)?.[1];
  return link && toReadable(link).trimEnd();
}
