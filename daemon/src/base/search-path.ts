import { posix } from 'node:path';
import { asBytes, bytesOf, toBytes, toText, type Bytes } from './bytes.js';
import { type Host, SystemError } from './host/index.js';
import { matchesGlob } from './glob.js';

export interface FoundFile {
  readonly path: Bytes;
  readonly text: Bytes;
}

/** Where a name may be: itself if it is absolute, or else under each folder of `a:b:c`. */
export function candidatesOn(searchPath: string, name: Bytes): Bytes[] {
  if (name.startsWith('/')) return [name];
  return searchPath.split(':').map((folder) => (folder ? asBytes(posix.join(folder, name)) : name));
}

/** The first that exists, or the reason why it cannot be read. */
export function readFirst(host: Host, paths: readonly Bytes[]): FoundFile | string {
  let reason = 'No such file or directory';
  for (const path of paths) {
    try {
      return { path, text: bytesOf(host.files.read(toText(path))) };
    } catch (error) {
      if (!(error instanceof SystemError)) throw error;
      if (error.code !== 'ENOENT') reason = error.message;
    }
  }
  return reason;
}

function namesIn(host: Host, folder: string): Bytes[] {
  try {
    return host.files.list(toText(asBytes(folder))).map(toBytes);
  } catch (error) {
    if (error instanceof SystemError) return [];
    throw error;
  }
}

/** The paths that an absolute pattern matches, sorted. */
export function expandGlob(host: Host, pattern: string): Bytes[] {
  const segments = posix.normalize(pattern).split('/').slice(1);
  let paths = [''];
  segments.forEach((segment, index) => {
    // A folder on the way need not be listable.
    const isLiteral = index < segments.length - 1 && !/[*?[\\]/.test(segment);
    const matches = (name: string): boolean => matchesGlob(segment, name, { period: true });
    paths = paths.flatMap((folder) =>
      (isLiteral ? [segment] : namesIn(host, `${folder}/`).filter(matches)).map(
        (name) => `${folder}/${name}`,
      ),
    );
  });
  return paths.sort().map(asBytes);
}
