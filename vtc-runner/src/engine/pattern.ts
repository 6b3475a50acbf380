// Scripts write their patterns for PCRE2.
import { loadPcre2, once, type Pcre2 } from '../../../daemon/src/index.js';
import { ScriptError } from '../language/errors.js';
import type { Span } from '../language/source.js';
import { compileWithoutPcre2 } from './pattern-fallback.js';

export interface PatternOptions {
  readonly at?: Span;
  readonly ignoreCase?: boolean;
}

/** Matching throws `ScriptError` if it takes too many steps. */
export interface Pattern {
  test(text: string): boolean;
  /** The text of the match, and then of each group. */
  exec(text: string): ArrayLike<string | undefined> | null;
}

/** PCRE2's own defaults. */
const MATCH_STEPS = 10_000_000;
const LIMITS = { matchLimit: MATCH_STEPS, depthLimit: MATCH_STEPS };

const library = once(() => ({ pcre2: loadPcre2() }));

/** `expect` judges its pattern and then uses it, perhaps in a loop. */
const PATTERNS_KEPT = 256;
const kept = new Map<string, ReturnType<Pcre2['compile']>>();

/** Throws `ScriptError` for a pattern that is wrong. */
export function compilePattern(pattern: string, options: PatternOptions = {}): Pattern {
  const { pcre2 } = library();
  const compiled = pcre2
    ? compileWith(pcre2, pattern, options)
    : compileWithoutPcre2(pattern, options.ignoreCase);
  if (typeof compiled !== 'string') return compiled;
  throw new ScriptError(`Bad regular expression "${pattern}": ${compiled}`, { at: options.at });
}

function compileWith(pcre2: Pcre2, pattern: string, options: PatternOptions): Pattern | string {
  const key = `${options.ignoreCase ? 'i' : '-'}${pattern}`;
  const compiled = kept.get(key) ?? pcre2.compile(pattern, { ignoreCase: options.ignoreCase });
  if (kept.size >= PATTERNS_KEPT) kept.clear();
  kept.set(key, compiled);
  if ('message' in compiled) return compiled.message;
  const match = (text: string): number[] | undefined => {
    const offsets = compiled.match(text, 0, LIMITS);
    if (typeof offsets !== 'string') return offsets;
    throw new ScriptError(`A pattern backtracks too much: ${offsets}`, { at: options.at });
  };
  return {
    test: (text) => match(text) !== undefined,
    exec(text) {
      const offsets = match(text);
      if (!offsets) return null;
      return Array.from({ length: offsets.length / 2 }, (_, group) =>
        offsets[2 * group] < 0 ? undefined : text.slice(offsets[2 * group], offsets[2 * group + 1]),
      );
    },
  };
}
