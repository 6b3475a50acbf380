/** Patterns and subjects are Latin-1. */
export interface Pcre2 {
  compile(pattern: string, options?: Pcre2CompileOptions): Pcre2Pattern | Pcre2CompileError;
}

export interface Pcre2CompileOptions {
  readonly jit?: boolean;
  readonly ignoreCase?: boolean;
}

export interface Pcre2CompileError {
  readonly message: string;
  readonly offset: number;
}

export interface Pcre2MatchOptions {
  readonly notEmpty?: boolean;
  readonly matchLimit: number;
  readonly depthLimit: number;
}

/** Its native memory is freed when it is collected. */
export interface Pcre2Pattern {
  /**
   * The start and end of the match and of each group up to the last one that is set, with -1 for
   * one that is not. Undefined for no match. A string is PCRE2's text for an error, such as a limit.
   */
  match(subject: string, start: number, options: Pcre2MatchOptions): number[] | undefined | string;
}
