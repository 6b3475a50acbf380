import { asBytes, contentOf, type Files, SystemError, toBytes } from '../../../daemon/src/index.js';
import { ScriptError } from './errors.js';
import { MAXIMUM_FILE_BYTES } from './limits.js';
import type { Source, Span } from './source.js';
import { Word } from './word.js';

/** Reads a script. `name` is what messages call it. Throws `ScriptError`. */
export function loadSource(files: Files, path: string, name = path, at?: Span): Source {
  const refuse = (cause: string): ScriptError =>
    new ScriptError(`Cannot read ${toBytes(name)}: ${cause}`, { at });
  try {
    const status = files.status(path);
    if (status && status.kind !== 'file') throw refuse('it is not a file');
    if (status && status.sizeBytes > MAXIMUM_FILE_BYTES) {
      throw refuse(`it is larger than the limit of ${MAXIMUM_FILE_BYTES >> 20} MiB`);
    }
    return decodeSource(name, files.read(path));
  } catch (error) {
    throw error instanceof SystemError ? refuse(error.message) : error;
  }
}

/** The same text, whichever editor saved it: no byte-order mark, and lines that end in LF. */
export function decodeSource(path: string, bytes: Buffer): Source {
  const text = contentOf(bytes);
  return { path, text: asBytes(text.replace(text.includes('\n') ? /\r\r?\n/g : /\r/g, '\n')) };
}

/** A file's whole text, as a block of commands. */
export function wholeFile(source: Source): Word {
  const span = { source, start: 0, end: source.text.length };
  return new Word(source.text, 'bare', span, (offset) => offset);
}
