import { ScriptError, type Word } from '../engine/index.js';
import { decodeHex, WireError } from '../wire/parser.js';

/** For codecs that work on what the script wrote: their complaint is the script's fault. */
export function blaming<T>(word: Word, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof WireError ? new ScriptError(error.message, { at: word.span }) : error;
  }
}

export function hexBytes(word: Word): string {
  return blaming(word, () => decodeHex(word.text));
}
