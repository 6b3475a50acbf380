// Where the current folder stands in the user's repository, since CI starts from its root.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** Absolute paths. */
export interface Repository {
  /** The current folder, if that is in no repository yet. */
  readonly root: string;
  /** Where `npm ci` is to run. */
  readonly packageFolder: string;
  readonly dependsOnVtc: boolean;
}

function foldersUpFrom(folder: string): string[] {
  return dirname(folder) === folder ? [folder] : [folder, ...foldersUpFrom(dirname(folder))];
}

function nearestWith(name: string, folders: readonly string[]): string | undefined {
  return folders.find((folder) => existsSync(join(folder, name)));
}

export function textOf(path: string): string {
  return existsSync(path) ? readFileSync(path, 'utf8') : '';
}

export function findRepository(): Repository {
  const here = process.cwd();
  const above = foldersUpFrom(here);
  const root = nearestWith('.git', above) ?? here;
  const inside = above.slice(0, above.indexOf(root) + 1);
  // The lock file comes first: in a workspace it is at the top, and so are the installed programs.
  const packageFolder =
    nearestWith('package-lock.json', inside) ?? nearestWith('package.json', inside) ?? here;
  const dependsOnVtc = inside.some((folder) =>
    /"vtc"\s*:/.test(textOf(join(folder, 'package.json'))),
  );
  return { root, packageFolder, dependsOnVtc };
}
