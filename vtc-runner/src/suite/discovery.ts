import { statSync, type Stats } from 'node:fs';
import { join, normalize } from 'node:path';
import { causeOf, UsageError } from './usage-error.js';

/** Files, folders and patterns, as a list of scripts without repeats. Each must find one. */
export async function findScripts(targets: readonly string[]): Promise<string[]> {
  const found: string[][] = [];
  for (const target of targets) found.push(await expand(target));
  return [...new Set(found.flat().map(normalize))];
}

async function expand(target: string): Promise<string[]> {
  const status = statusOf(target);
  if (status && !status.isDirectory()) return [target];
  const { glob, isDynamicPattern } = await import('tinyglobby');
  if (!status && !isDynamicPattern(target))
    throw new UsageError(`There is no file or folder ${target}`);
  const ignore = ['**/node_modules/**'];
  const files = status
    ? (await glob('**/*.vtc', { cwd: target, ignore })).map((file) => join(target, file))
    : await glob(target, { ignore, absolute: target.startsWith('/'), expandDirectories: false });
  if (files.length > 0) return files.sort();
  throw new UsageError(
    status ? `There is no .vtc script in ${target}` : `No script matches ${target}`,
  );
}

function statusOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch (error) {
    throw new UsageError(`Cannot read ${path}: ${causeOf(error)}`);
  }
}
