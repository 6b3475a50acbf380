// The copy of a tree that a daemon loads, and the way back from it to the user's files.
import {
  asBytes,
  bufferOf,
  type Bytes,
  type Files,
  toBytes,
  toReadable,
} from '../../../daemon/src/index.js';
import type { Span } from '../language/source.js';
import { offsetOf, placesIn } from './complaints.js';
import type { TreeFile, VclTree } from './tree.js';

/** A jailed compiler reads them, whatever the user's umask. */
const FILE_MODE = 0o644;

export function writeShared(files: Files, path: Bytes, bytes: Buffer): void {
  files.write(toReadable(path), bytes);
  files.changeMode(toReadable(path), FILE_MODE);
}

/** One text for each piece, with what precedes it, and then the rest of the file. */
function stretchesOf({ source: { text }, pieces }: TreeFile): string[] {
  const endBefore = (index: number): number => pieces[index - 1]?.span.end ?? 0;
  return [
    ...pieces.map(
      ({ span, output, suffix }, index) =>
        text.slice(endBefore(index), span.start) + output + suffix,
    ),
    text.slice(endBefore(pieces.length)),
  ];
}

export function copyOf(file: TreeFile): Buffer {
  return bufferOf(asBytes(stretchesOf(file).join('')));
}

export function writeCopy(files: Files, tree: VclTree): void {
  for (const file of tree.files) writeShared(files, file.copyPath, copyOf(file));
}

/** The token of the user's that a message about the copy first points at. */
export function locateInTree(tree: VclTree, message: string): Span | undefined {
  for (const place of placesIn(message)) {
    const file = tree.files.find(({ copyPath }) => copyPath === place.file);
    if (!file) continue;
    const stretches = stretchesOf(file);
    let remaining = offsetOf(stretches.join(''), place);
    return file.pieces.find((_, index) => (remaining -= stretches[index].length) < 0)?.span;
  }
  return undefined;
}

export function withOwnNames(tree: VclTree, message: string): string {
  return tree.files.reduce(
    (text, { copyPath, source }) => text.split(`'${copyPath}'`).join(`'${toBytes(source.path)}'`),
    message,
  );
}
