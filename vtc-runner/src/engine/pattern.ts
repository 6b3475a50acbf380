// Scripts write their patterns for PCRE2.
import {
  compileRegex,
  loadPcre2,
  type Match,
  type Regex,
  type RegexEnvironment,
  RegexLimitError,
  RegexSyntaxError,
} from '../../../daemon/src/index.js';
import { ScriptError } from '../language/errors.js';
import type { Span } from '../language/source.js';

export interface PatternOptions {
  readonly at?: Span;
  readonly ignoreCase?: boolean;
}

/** Matching throws `ScriptError` if it takes too many steps. */
export interface Pattern {
  test(text: string): boolean;
  /** The text of the match, and then of each group. */
  exec(text: string): Match | undefined;
}

/** PCRE2's own default. */
const MATCH_STEPS = 10_000_000;

const ENVIRONMENT: RegexEnvironment = {
  host: { pcre2: loadPcre2 },
  parameters: {
    pcre2_match_limit: MATCH_STEPS,
    pcre2_depth_limit: MATCH_STEPS,
    pcre2_jit_compilation: false,
  },
};

/** `expect` judges its pattern and then uses it, perhaps in a loop. */
const PATTERNS_KEPT = 256;
const kept = new Map<string, Regex>();

function regexFor(pattern: string, ignoreCase = false): Regex {
  const key = `${ignoreCase ? 'i' : '-'}${pattern}`;
  const regex =
    kept.get(key) ?? compileRegex(pattern, ENVIRONMENT, { ignoreCase, isForgiving: true });
  if (kept.size >= PATTERNS_KEPT) kept.clear();
  kept.set(key, regex);
  return regex;
}

/** Throws `ScriptError` for a pattern that is wrong. */
export function compilePattern(pattern: string, { at, ignoreCase }: PatternOptions = {}): Pattern {
  const blamingScript = <Result>(action: () => Result): Result => {
    try {
      return action();
    } catch (error) {
      if (error instanceof RegexSyntaxError)
        throw new ScriptError(`Bad regular expression "${pattern}": ${error.message}`, { at });
      if (error instanceof RegexLimitError)
        throw new ScriptError(`A pattern backtracks too much: ${error.message}`, { at });
      throw error;
    }
  };
  const regex = blamingScript(() => regexFor(pattern, ignoreCase));
  return {
    test: (text) => blamingScript(() => regex.test(text)),
    exec: (text) => blamingScript(() => regex.exec(text)),
  };
}
