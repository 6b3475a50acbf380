import { statSync, type Stats } from 'node:fs';
import { join, normalize } from 'node:path';
import type { Diagnostic } from '../../../reports/src/results.js';
import { causeOf, UsageError } from '../base/usage-error.js';

const ignore = ['**/node_modules/**'];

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
  const files = status
    ? await filesIn(target, '**/*.vtc')
    : await glob(target, { ignore, absolute: target.startsWith('/'), expandDirectories: false });
  if (files.length > 0) return files.sort();
  if (!status) throw new UsageError(`No script matches ${target}`);
  const misnamed = [...(await findMisnamed([target])).keys()].join(', ');
  throw new UsageError(
    `There is no .vtc script in ${target}${misnamed && `. Give these that extension: ${misnamed}`}`,
  );
}

/** The scripts in these folders that are not among `scripts` for their names, and what to say of each. */
export async function findMisnamed(
  targets: readonly string[],
  scripts: readonly string[] = [],
): Promise<Map<string, Diagnostic>> {
  const folders = targets.filter((target) => statusOf(target)?.isDirectory());
  if (folders.length === 0) return new Map();
  const { misnamedAmong } = await import('./misnamed.js');
  const files = await Promise.all(folders.map((folder) => filesIn(folder, '**/*')));
  const misnamed = misnamedAmong(files.flat().sort());
  for (const script of scripts) misnamed.delete(script);
  return misnamed;
}

async function filesIn(folder: string, pattern: string): Promise<string[]> {
  const { glob } = await import('tinyglobby');
  return (await glob(pattern, { cwd: folder, ignore })).map((file) => join(folder, file));
}

function statusOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch (error) {
    throw new UsageError(`Cannot read ${path}: ${causeOf(error)}`);
  }
}
