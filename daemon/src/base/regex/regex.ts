// Chooses the engine for a pattern and a subject: V8 where that is safe, or else libpcre2, or
// where that is missing, our own matcher.
import type { Host } from '../host/index.js';
import { RegexLimitError, RegexSyntaxError } from './errors.js';
import { Matcher } from './matcher.js';
import { parse } from './parse.js';
import { assemble } from './program.js';
import { translate, type Translation } from './translate.js';

export { RegexLimitError, RegexSyntaxError };

export interface RegexEnvironment {
  readonly host: Pick<Host, 'pcre2'>;
  readonly parameters: {
    readonly pcre2_match_limit: number;
    readonly pcre2_depth_limit: number;
    readonly pcre2_jit_compilation?: boolean;
  };
}

export interface RegexOptions {
  readonly ignoreCase?: boolean;
  /** Also takes a hyphen beside a class, and a look behind of any length, which PCRE2 refuses. */
  readonly isForgiving?: boolean;
}

/** V8 has no match limit, so a subject on which it could take more steps than this goes elsewhere. */
const MOST_V8_STEPS = 4_000_000;
/** PCRE2 takes as long on a quadratic pattern, so up to there V8 can do without it. */
const QUADRATIC = 2;
/** PCRE2 might find a longer one too large, and must be asked. */
const LONGEST_PATTERN = 4096;
/** Versions of PCRE2 differ on these, so V8 might disagree with the one that is installed. */
const UNSETTLED = /\\[pP]|\\x(?![\da-fA-F{])|\{(?!\d+(?:,\d*)?\})[\d\t ,]+\}/;
/** No workspace is so large: this only keeps a substitution from using up the heap first. */
const LONGEST_RESULT = 64 * 1024 * 1024;

/** The start of a match, its text, and the text of each group. */
export type Match = { readonly index: number } & ArrayLike<string | undefined>;

function expand(replacement: string, match: Match): string {
  let result = '';
  let offset = 0;
  for (let at; (at = replacement.indexOf('\\', offset)) >= 0 && at + 1 < replacement.length;) {
    const escaped = replacement[at + 1];
    const text = escaped >= '0' && escaped <= '9' ? (match[Number(escaped)] ?? '') : escaped;
    result += replacement.slice(offset, at) + text;
    offset = at + 2;
  }
  return result + replacement.slice(offset);
}

/** Searches one subject. It gives the start and end of the match and of each group, or -1. */
type Search = (start: number, notEmpty: boolean) => number[] | undefined;
/** An engine that takes any subject, since it gives up at a limit. */
type LimitedEngine = (subject: string) => Search;

function matchAt(subject: string, offsets: number[] | undefined): Match | undefined {
  if (!offsets) return undefined;
  const groups = Array.from({ length: offsets.length / 2 }, (_, group) =>
    offsets[2 * group] < 0 ? undefined : subject.slice(offsets[2 * group], offsets[2 * group + 1]),
  );
  return Object.assign(groups, { index: offsets[0] });
}

/** A pattern on V8. */
class Translated {
  /** Beyond this length, PCRE2 should take a subject. */
  readonly longestSubject: number;
  /** It takes a subject of any length where there is no PCRE2. */
  readonly isQuadraticAtWorst: boolean;
  private readonly anyMatch: RegExp;
  private readonly notEmptyMatch: RegExp | undefined;

  constructor({ source, matchesEmpty, paths, degree }: Translation) {
    this.anyMatch = new RegExp(source, 'g');
    // A match is empty if what follows it is all that followed its start.
    this.notEmptyMatch = matchesEmpty
      ? new RegExp(`(?=([^]*))(?:${source})(?!\\1$)`, 'g')
      : undefined;
    this.isQuadraticAtWorst = degree <= QUADRATIC;
    const worstDegree = matchesEmpty ? Math.max(degree, QUADRATIC) : degree;
    this.longestSubject = (MOST_V8_STEPS / paths) ** (1 / worstDegree);
  }

  test(subject: string): boolean {
    this.anyMatch.lastIndex = 0;
    return this.anyMatch.test(subject);
  }

  match(subject: string, start: number, notEmpty: boolean): Match | undefined {
    const expression = (notEmpty && this.notEmptyMatch) || this.anyMatch;
    expression.lastIndex = start;
    const match = expression.exec(subject) ?? undefined;
    if (expression !== this.anyMatch) match?.splice(1, 1);
    return match;
  }
}

function onV8(pattern: string, ignoreCase: boolean): Translated | undefined {
  if (pattern.length > LONGEST_PATTERN || UNSETTLED.test(pattern)) return undefined;
  try {
    const translation = translate(parse(pattern, ignoreCase));
    return translation && new Translated(translation);
  } catch (error) {
    if (error instanceof RegexSyntaxError) return undefined;
    throw error;
  }
}

function isForgiven(pattern: string): boolean {
  const parses = (isForgiving: boolean): boolean => {
    try {
      parse(pattern, false, isForgiving);
      return true;
    } catch (error) {
      if (error instanceof RegexSyntaxError) return false;
      throw error;
    }
  };
  return !parses(false) && parses(true);
}

function onPcre2(
  pattern: string,
  { ignoreCase, isForgiving }: RegexOptions,
  { host, parameters }: RegexEnvironment,
): LimitedEngine | undefined {
  if (isForgiving && isForgiven(pattern)) return undefined;
  const jit = parameters.pcre2_jit_compilation ?? true;
  const compiled = host.pcre2()?.compile(pattern, { jit, ignoreCase });
  if (!compiled) return undefined;
  if ('message' in compiled) throw new RegexSyntaxError(compiled.message, compiled.offset);
  return (subject) => (start, notEmpty) => {
    const { pcre2_match_limit: matchLimit, pcre2_depth_limit: depthLimit } = parameters;
    const result = compiled.match(subject, start, { notEmpty, matchLimit, depthLimit });
    if (typeof result === 'string') throw new RegexLimitError(result);
    return result;
  };
}

function onMatcher(
  pattern: string,
  { ignoreCase = false, isForgiving }: RegexOptions,
  { parameters }: RegexEnvironment,
): LimitedEngine {
  try {
    const program = assemble(parse(pattern, ignoreCase, isForgiving));
    return (subject) => {
      const matcher = new Matcher(program, subject, parameters.pcre2_match_limit);
      return (start, notEmpty) => matcher.search(start, notEmpty);
    };
  } catch (error) {
    if (error instanceof RegexSyntaxError)
      error.message += '. libpcre2-8, which knows more patterns, is not installed';
    throw error;
  }
}

/** A PCRE2 pattern over Latin-1 text. Matching may throw `RegexLimitError`. */
export class Regex {
  private readonly translated: Translated | undefined;
  private limited: LimitedEngine | undefined;

  constructor(
    readonly pattern: string,
    private readonly environment: RegexEnvironment,
    private readonly options: RegexOptions,
  ) {
    this.translated = onV8(pattern, options.ignoreCase ?? false);
    if (!this.translated?.isQuadraticAtWorst) this.limitedEngine();
  }

  test(subject: string): boolean {
    const translated = this.translatedFor(subject);
    return translated
      ? translated.test(subject)
      : this.limitedEngine()(subject)(0, false) !== undefined;
  }

  exec(subject: string): Match | undefined {
    return this.matchesIn(subject)(0, false);
  }

  /** As `regsub` and `regsuball`: `\0` to `\9` in the replacement stand for groups. */
  replace(subject: string, replacement: string, all: boolean): string {
    return this.replaceIfFound(subject, replacement, all) ?? subject;
  }

  replaceIfFound(subject: string, replacement: string, all: boolean): string | undefined {
    const matchFrom = this.matchesIn(subject);
    // Only the first match may be empty.
    let match = matchFrom(0, false);
    if (!match) return undefined;
    let result = '';
    let offset = 0;
    while (match) {
      result += subject.slice(offset, match.index) + expand(replacement, match);
      if (result.length > LONGEST_RESULT) throw new RegexLimitError('the result is too long');
      offset = match.index + (match[0] ?? '').length;
      match = all && offset < subject.length ? matchFrom(offset, true) : undefined;
    }
    return result + subject.slice(offset);
  }

  private translatedFor(subject: string): Translated | undefined {
    const { translated } = this;
    if (!translated || subject.length <= translated.longestSubject) return translated;
    return translated.isQuadraticAtWorst && !this.environment.host.pcre2() ? translated : undefined;
  }

  private matchesIn(subject: string): (start: number, notEmpty: boolean) => Match | undefined {
    const translated = this.translatedFor(subject);
    if (translated) return (start, notEmpty) => translated.match(subject, start, notEmpty);
    const search = this.limitedEngine()(subject);
    return (start, notEmpty) => matchAt(subject, search(start, notEmpty));
  }

  private limitedEngine(): LimitedEngine {
    const { pattern, options, environment } = this;
    return (this.limited ??=
      onPcre2(pattern, options, environment) ?? onMatcher(pattern, options, environment));
  }
}

/** Throws `RegexSyntaxError`. Nothing needs freeing. */
export function compileRegex(
  pattern: string,
  environment: RegexEnvironment,
  options: RegexOptions = {},
): Regex {
  return new Regex(pattern, environment, options);
}

/** Throws `RegexSyntaxError` if `compileRegex` would. */
export function checkRegex(pattern: string, host: RegexEnvironment['host']): void {
  const parameters = { pcre2_match_limit: 0, pcre2_depth_limit: 0, pcre2_jit_compilation: false };
  compileRegex(pattern, { host, parameters });
}
