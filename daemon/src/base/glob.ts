export interface GlobOptions {
  /** No wildcard matches a slash. */
  readonly pathname?: boolean;
  /** A backslash is an ordinary character. */
  readonly noescape?: boolean;
  /** No wildcard matches a period that starts a name. */
  readonly period?: boolean;
}

/** The POSIX character classes in the C locale, each as the inside of a bracket expression. */
export const POSIX_CLASSES: ReadonlyMap<string, string> = new Map([
  ['alnum', '0-9A-Za-z'],
  ['alpha', 'A-Za-z'],
  ['blank', '\\t '],
  ['cntrl', '\\0-\\x1f\\x7f'],
  ['digit', '0-9'],
  ['graph', '!-~'],
  ['lower', 'a-z'],
  ['print', ' -~'],
  ['punct', '!-/:-@\\[-`{-~'],
  ['space', '\\t-\\r '],
  ['upper', 'A-Z'],
  ['xdigit', '0-9A-Fa-f'],
]);

/** One step of a pattern: a literal character, a test for one character, or `*`. */
type Step = { literal: string } | { accepts: (character: string) => boolean } | 'star';

function readBracket(pattern: string, start: number, escapes: boolean): [Step, number] | undefined {
  const isNegated = pattern[start] === '!' || pattern[start] === '^';
  const first = isNegated ? start + 1 : start;
  const tests: ((character: string) => boolean)[] = [];
  let index = first;
  const readCharacter = (): string => {
    if (escapes && pattern[index] === '\\') index++;
    return pattern[index++];
  };
  while (index < pattern.length && (pattern[index] !== ']' || index === first)) {
    const name = /^\[:([a-z]+):\]/.exec(pattern.slice(index, index + 10));
    if (name) {
      const members = new RegExp(`[${POSIX_CLASSES.get(name[1]) ?? ''}]`);
      tests.push((character) => members.test(character));
      index += name[0].length;
      continue;
    }
    const low = readCharacter();
    const isRange = pattern[index] === '-' && pattern[index + 1] !== ']';
    if (isRange) index++;
    const high = isRange ? readCharacter() : low;
    tests.push((character) => character >= low && character <= high);
  }
  if (index >= pattern.length) return undefined;
  return [
    { accepts: (character) => tests.some((test) => test(character)) !== isNegated },
    index + 1,
  ];
}

function readSteps(pattern: string, escapes: boolean): Step[] {
  const steps: Step[] = [];
  const lastClosing = pattern.lastIndexOf(']');
  for (let index = 0; index < pattern.length;) {
    const character = pattern[index++];
    const bracket =
      character === '[' && index < lastClosing ? readBracket(pattern, index, escapes) : undefined;
    if (bracket) {
      steps.push(bracket[0]);
      index = bracket[1];
    } else if (character === '*') steps.push('star');
    else if (character === '?') steps.push({ accepts: () => true });
    else steps.push({ literal: character === '\\' && escapes ? pattern[index++] : character });
  }
  return steps;
}

/**
 * POSIX `fnmatch`. Glob libraries build a backtracking expression and add syntax of their own;
 * here both arguments may come from a client, so the time is at most their lengths' product.
 */
export function matchesGlob(pattern: string, subject: string, options: GlobOptions): boolean {
  const steps = readSteps(pattern, !options.noescape);
  const isSeparator = (at: number): boolean => options.pathname === true && subject[at] === '/';
  const isHidden = (at: number): boolean =>
    options.period === true && subject[at] === '.' && (at === 0 || isSeparator(at - 1));
  const isWild = (at: number): boolean => at < subject.length && !isSeparator(at) && !isHidden(at);

  let [index, at] = [0, 0];
  let lastStar: { index: number; at: number } | undefined;
  while (index < steps.length || at < subject.length) {
    const step: Step | undefined = steps[index];
    if (step === 'star' && !isHidden(at)) {
      lastStar = { index: ++index, at };
    } else if (
      typeof step === 'object' &&
      at < subject.length &&
      ('literal' in step ? step.literal === subject[at] : isWild(at) && step.accepts(subject[at]))
    ) {
      [index, at] = [index + 1, at + 1];
    } else if (lastStar && isWild(lastStar.at)) {
      [index, at] = [lastStar.index, ++lastStar.at];
    } else {
      return false;
    }
  }
  return true;
}

/** For a pattern in which only `*` is special. */
export function matchesStars(pattern: string, subject: string): boolean {
  return matchesGlob(pattern.replace(/[?[\\]/g, '\\$&'), subject, {});
}

/** Tests the names of backends, counters and VCLs. One that is pasted whole needs no escapes. */
export function globMatcher(pattern: string): (name: string) => boolean {
  return (name) => name === pattern || matchesGlob(pattern, name, {});
}
