import { asBytes, type Bytes } from '../../../daemon/src/index.js';
import { ScriptError } from './errors.js';
import { unescapeText } from './escapes.js';
import { MAXIMUM_WORD_BYTES } from './limits.js';
import type { Span } from './source.js';
import { didYouMean } from './suggest.js';
import type { Word } from './word.js';

/** It also matches one that is never closed, or a text full of those would be searched again for each. */
export const MACRO = /\$\{([^}]*)\}?/g;

/** What the names of captured values start with. The engine expands those later than the rest. */
export const CAPTURED = 'captured.';

/** A macro that is worked out at each use. Throws `ScriptError` for bad arguments. */
export type MacroFunction = (...values: Bytes[]) => Bytes;

/** The name and the arguments of `${name,one,"two, three"}` or `${ name one }`. */
export function splitMacro(inside: string): Bytes[] {
  const parts = inside.matchAll(/"((?:[^"\\]|\\.)*)"|[^ \t-\r,]+/g);
  return [...parts].map(([whole, quoted]) => unescapeText(quoted ?? whole));
}

export class MacroTable {
  ignoreUnknown = false;
  private readonly values = new Map<string, Bytes | MacroFunction>();

  constructor(private readonly onDefine?: (name: string, value: Bytes) => void) {}

  define(name: string, value: Bytes | MacroFunction): void {
    this.values.set(name, value);
    if (typeof value === 'string') this.onDefine?.(name, value);
  }

  undefine(name: string): void {
    this.values.delete(name);
  }

  get(name: string): Bytes | undefined {
    const value = this.values.get(name);
    return typeof value === 'function' ? value() : value;
  }

  /** One pass: what a macro gives is not searched for more. */
  expand(word: Word): Word {
    if (!word.text.includes('${')) return word;
    let totalBytes = word.text.length;
    return word.replace(MACRO, ({ 0: whole, 1: inside, index }) => {
      if (!whole.endsWith('}') || inside.startsWith(CAPTURED)) return undefined;
      const at = word.spanOf(index, index + whole.length);
      const value = this.evaluate(inside, at);
      totalBytes += value?.length ?? 0;
      if (totalBytes > MAXIMUM_WORD_BYTES) throw tooLong(at);
      return value;
    });
  }

  expandText(text: string): Bytes {
    return asBytes(text.replace(MACRO, (whole, inside: string) => this.evaluate(inside) ?? whole));
  }

  private evaluate(inside: string, at?: Span): Bytes | undefined {
    const [name = '', ...values] = splitMacro(inside);
    const macro = this.values.get(name);
    if (macro === undefined) {
      if (this.ignoreUnknown) return undefined;
      throw unknownMacro(name, this.values.keys(), at);
    }
    if (typeof macro === 'string') {
      if (values.length === 0) return macro;
      throw new ScriptError(`The macro \${${name}} takes no arguments`, { at });
    }
    try {
      return macro(...values);
    } catch (error) {
      throw error instanceof ScriptError ? new ScriptError(error.message, { at }) : error;
    }
  }
}

function unknownMacro(name: string, known: Iterable<string>, at?: Span): ScriptError {
  const names = [...known];
  const owner = /^([a-zA-Z]\w*?)_(addr|port|sock|pid)$/.exec(name)?.[1];
  const hint =
    owner !== undefined && !names.some((each) => each.startsWith(`${owner}_`))
      ? `It is defined once ${owner} has started. A block's macros are expanded where the block is written.`
      : (didYouMean(name, names) ??
        `Define it with -D${name}=VALUE, or keep such text with "feature ignore_unknown_macro".`);
  return new ScriptError(`There is no macro \${${name}}`, { at, hint });
}

function tooLong(at?: Span): ScriptError {
  return new ScriptError(`A word may expand to at most ${MAXIMUM_WORD_BYTES >> 20} MiB`, { at });
}

export function stringMacro(action?: string, count = '', text?: Bytes, ...rest: string[]): Bytes {
  if (action !== 'repeat' || !/^\d+$/.test(count) || text === undefined || rest.length > 0) {
    throw new ScriptError('Usage: ${string,repeat,COUNT,TEXT}');
  }
  if (Number(count) * Math.max(text.length, 1) > MAXIMUM_WORD_BYTES) throw tooLong();
  return text.repeat(Number(count));
}
