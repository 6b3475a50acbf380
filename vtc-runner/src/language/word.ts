import { asBytes, type Bytes } from '../../../daemon/src/index.js';
import { excusable, ScriptError } from './errors.js';
import type { Span } from './source.js';
import type { Quoting } from './syntax.js';

/** Where a replacement lies in the new text, and what it replaced in the old. */
interface Edit {
  readonly start: number;
  readonly end: number;
  readonly oldStart: number;
  readonly oldEnd: number;
}

/**
 * One word of a command, without its quotes or braces. It knows where each of its characters was
 * written, also after escapes and macros have changed its length.
 */
export class Word {
  constructor(
    readonly text: Bytes,
    readonly quoting: Quoting,
    /** The whole word as written. */
    readonly span: Span,
    /** From an offset in `text` to one in the file. */
    readonly origin: (offset: number) => number,
  ) {}

  /** Its text comes from a macro, wholly or in part. */
  get isComputed(): boolean {
    const { source, start, end } = this.span;
    return source.text.slice(start, end).includes('${');
  }

  /** Where a part of `text` was written: this is how an error in VCL finds its script line. */
  spanOf(start: number, end: number): Span {
    return { source: this.span.source, start: this.origin(start), end: this.origin(end) };
  }

  /** A match for which `replacement` gives undefined stays. `pattern` must be global. */
  replace(pattern: RegExp, replacement: (match: RegExpExecArray) => Bytes | undefined): Word {
    const edits: Edit[] = [];
    let text = '';
    let copied = 0;
    for (const match of this.text.matchAll(pattern)) {
      const value = replacement(match);
      if (value === undefined) continue;
      text += this.text.slice(copied, match.index) + value;
      copied = match.index + match[0].length;
      const end = text.length;
      edits.push({ start: end - value.length, end, oldStart: match.index, oldEnd: copied });
    }
    if (edits.length === 0) return this;
    const origin = (offset: number): number => this.origin(offsetBefore(edits, offset));
    return new Word(asBytes(text + this.text.slice(copied)), this.quoting, this.span, origin);
  }

  /** In decimal, or in hexadecimal after 0x. */
  integer(minimum = 0, maximum = Number.MAX_SAFE_INTEGER): number {
    const value = /^\s*([-+]?\d+|0x[\da-f]+)\s*$/i.test(this.text)
      ? Number(this.text)
      : this.oddInteger();
    if (value >= minimum && value <= maximum) return value;
    const bound = value < minimum ? `least value is ${minimum}` : `greatest value is ${maximum}`;
    throw new ScriptError(`${this.text} is out of range: the ${bound}`, { at: this.span });
  }

  seconds(): number {
    if (/^\s*\+?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?\s*$/i.test(this.text)) return Number(this.text);
    throw this.notA('number of seconds');
  }

  protected oddInteger(): number {
    const failure = this.notA('whole number');
    throw Number.isNaN(parseInt(this.text, 10)) ? failure : excusable(failure);
  }

  private notA(what: string): ScriptError {
    return new ScriptError(`"${this.text}" is not a ${what}`, { at: this.span });
  }
}

/** Under `--lenient`: varnishtest reads the digits that a word starts with, so "1k" is 1. */
export class LenientWord extends Word {
  static of(this: void, word: Word): Word {
    const { text, quoting, span, origin } = word;
    return /^\s*[-+]?\d+\D/.test(text) ? new LenientWord(text, quoting, span, origin) : word;
  }

  protected override oddInteger(): number {
    const value = parseInt(this.text, 10);
    return Number.isNaN(value) ? super.oddInteger() : value;
  }
}

function offsetBefore(edits: readonly Edit[], offset: number): number {
  let [low, high] = [0, edits.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (edits[middle].start <= offset) low = middle + 1;
    else high = middle;
  }
  if (low === 0) return offset;
  const edit = edits[low - 1];
  return offset < edit.end ? edit.oldStart : edit.oldEnd + offset - edit.end;
}

export interface Command {
  /** Never empty: the first is the verb. */
  readonly words: readonly Word[];
  /** The first escape that ended one of its words early. */
  readonly cut?: Span;
  readonly span: Span;
}
