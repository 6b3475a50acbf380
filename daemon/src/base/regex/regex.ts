import type { Host, Pcre2Pattern } from '../host/index.js';
import { translate, type Translation } from './translate.js';

export interface RegexEnvironment {
  readonly host: Host;
  readonly parameters: {
    readonly pcre2_match_limit: number;
    readonly pcre2_depth_limit: number;
    readonly pcre2_jit_compilation?: boolean;
  };
}

/** A pattern that does not compile. The message is PCRE2's. */
export class RegexSyntaxError extends Error {
  constructor(
    message: string,
    readonly offset: number,
  ) {
    super(message);
  }
}

/** A match that was given up. Inside VCL it fails the task by itself. */
export class RegexLimitError extends Error {}

/** V8 has no match limit, so a subject on which it could take more steps than this goes to PCRE2. */
const MOST_V8_STEPS = 4_000_000;
/** PCRE2 takes as long on a quadratic pattern, so up to there V8 can do without it. */
const QUADRATIC = 2;
/** No workspace is so large: this only keeps a substitution from using up the heap first. */
const LONGEST_RESULT = 64 * 1024 * 1024;
const NO_LIBRARY = 'this pattern needs libpcre2-8, which is not installed';

function compileNatively(pattern: string, host: Host, jit: boolean): Pcre2Pattern {
  const compiled = host.pcre2()?.compile(pattern, { jit }) ?? { message: NO_LIBRARY, offset: 0 };
  if ('message' in compiled) throw new RegexSyntaxError(compiled.message, compiled.offset);
  return compiled;
}

/** The start of a match, its text, and the text of each group. */
type Match = { readonly index: number } & ArrayLike<string | undefined>;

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

function needsLibrary(translation: Translation | undefined): boolean {
  return translation === undefined || translation.degree > QUADRATIC;
}

/** A pattern on V8. */
class Translated {
  /** Beyond this length, PCRE2 should take a subject. */
  readonly longestSubject: number;
  private readonly anyMatch: RegExp;
  private readonly notEmptyMatch: RegExp | undefined;

  constructor({ source, ignoresCase, matchesEmpty, paths, degree }: Translation) {
    const flags = ignoresCase ? 'gi' : 'g';
    this.anyMatch = new RegExp(source, flags);
    // A match is empty if what follows it is all that followed its start.
    this.notEmptyMatch = matchesEmpty
      ? new RegExp(`(?=([^]*))(?:${source})(?!\\1$)`, flags)
      : undefined;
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

/** A PCRE2 pattern over Latin-1 text. Matching may throw `RegexLimitError`. */
export class Regex {
  private readonly translated: Translated | undefined;
  private native: Pcre2Pattern | undefined;

  constructor(
    readonly pattern: string,
    translation: Translation | undefined,
    private readonly environment: RegexEnvironment,
  ) {
    this.translated = translation && new Translated(translation);
    if (needsLibrary(translation)) this.native = this.compile();
  }

  test(subject: string): boolean {
    const translated = this.translatedFor(subject);
    return translated
      ? translated.test(subject)
      : this.matchNatively(subject, 0, false) !== undefined;
  }

  /** As `regsub` and `regsuball`: `\0` to `\9` in the replacement stand for groups. */
  replace(subject: string, replacement: string, all: boolean): string {
    return this.replaceIfFound(subject, replacement, all) ?? subject;
  }

  replaceIfFound(subject: string, replacement: string, all: boolean): string | undefined {
    // Only the first match may be empty.
    let match = this.match(subject, 0, false);
    if (!match) return undefined;
    let result = '';
    let offset = 0;
    while (match) {
      result += subject.slice(offset, match.index) + expand(replacement, match);
      if (result.length > LONGEST_RESULT) throw new RegexLimitError('the result is too long');
      offset = match.index + (match[0] ?? '').length;
      match = all && offset < subject.length ? this.match(subject, offset, true) : undefined;
    }
    return result + subject.slice(offset);
  }

  private translatedFor(subject: string): Translated | undefined {
    const { translated } = this;
    if (translated && subject.length <= translated.longestSubject) return translated;
    return this.environment.host.pcre2() ? undefined : translated;
  }

  private match(subject: string, start: number, notEmpty: boolean): Match | undefined {
    const translated = this.translatedFor(subject);
    if (translated) return translated.match(subject, start, notEmpty);
    const offsets = this.matchNatively(subject, start, notEmpty);
    if (!offsets) return undefined;
    const groups = Array.from({ length: offsets.length / 2 }, (_, group) =>
      offsets[2 * group] < 0
        ? undefined
        : subject.slice(offsets[2 * group], offsets[2 * group + 1]),
    );
    return Object.assign(groups, { index: offsets[0] });
  }

  private matchNatively(subject: string, start: number, notEmpty: boolean): number[] | undefined {
    const { parameters } = this.environment;
    const { pcre2_match_limit: matchLimit, pcre2_depth_limit: depthLimit } = parameters;
    this.native ??= this.compile();
    const result = this.native.match(subject, start, { notEmpty, matchLimit, depthLimit });
    if (typeof result === 'string') throw new RegexLimitError(result);
    return result;
  }

  private compile(): Pcre2Pattern {
    const { host, parameters } = this.environment;
    return compileNatively(this.pattern, host, parameters.pcre2_jit_compilation ?? true);
  }
}

/** Throws `RegexSyntaxError`. Nothing needs freeing. */
export function compileRegex(pattern: string, environment: RegexEnvironment): Regex {
  return new Regex(pattern, translate(pattern), environment);
}

/** Throws `RegexSyntaxError` if `compileRegex` would. */
export function checkRegex(pattern: string, host: Host): void {
  if (needsLibrary(translate(pattern))) compileNatively(pattern, host, false);
}
