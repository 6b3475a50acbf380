import { posix } from 'node:path';
import { asBytes, type Bytes } from '../../../daemon/src/index.js';
import { closerOf, startsWith, vclString, type Piece } from './piece.js';

const READING_FUNCTIONS = ['fileread', 'blobread', 'file_exists'];

/** Where paths of the production machine lie here. All are Latin-1. */
export class Remaps {
  private readonly targets = new Map<string, string>();

  add(from: string, to: string): void {
    this.targets.set(posix.normalize(from).replace(/\/$/, ''), to);
  }

  /** By the longest folder or file that fits. Undefined if none does. */
  apply(path: string): string | undefined {
    const [from] = [...this.targets.keys()]
      .filter((each) => path === each || path.startsWith(`${each}/`))
      .sort((one, other) => other.length - one.length);
    return from === undefined ? undefined : this.targets.get(from) + path.slice(from.length);
  }
}

export interface FileRead {
  /** The string that the path starts with. */
  readonly path: Piece;
  /** Nothing is added to the string. */
  readonly isWhole: boolean;
}

/** The calls of `std.fileread` and its like whose path starts with a constant. */
export function fileReads(pieces: readonly Piece[]): FileRead[] {
  return pieces.flatMap(({ text }, index) => {
    const isCall =
      READING_FUNCTIONS.includes(text) && startsWith(pieces, index - 2, null, '.', text, '(');
    const path = pieces[index + 2];
    if (!isCall || path?.kind !== 'CSTR') return [];
    return [{ path, isWhole: closerOf(pieces, index + 1) === index + 3 }];
  });
}

/** `share` puts a file where a jailed worker can read it, and returns that path. */
export function remapFileReads(
  pieces: readonly Piece[],
  remaps: Remaps,
  share: (path: Bytes) => string,
): void {
  for (const { path, isWhole } of fileReads(pieces)) {
    const local = remaps.apply(path.value);
    if (local !== undefined) path.replace(vclString(isWhole ? share(asBytes(local)) : local));
  }
}
