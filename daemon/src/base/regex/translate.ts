/**
 * Rewrites a PCRE2 pattern for V8, if it keeps to a subset in which the two provably agree:
 * ASCII literals, classes, anchors, groups, alternatives, and repeats of or looks at
 * single characters.
 */
import { POSIX_CLASSES } from '../glob.js';
import { degreeOf, matchesEmpty, pathsOf, type PatternNode } from './backtracking.js';

export interface Translation {
  readonly source: string;
  readonly ignoresCase: boolean;
  readonly matchesEmpty: boolean;
  /** On n characters, backtracking takes at most about `paths * n ** degree` steps. */
  readonly paths: number;
  readonly degree: number;
}

interface Piece<Node = PatternNode> {
  readonly source: string;
  readonly node: Node;
}

type Choice = Piece<PatternNode & { kind: 'choice' }>;

const MOST_PATHS = 4096;
const LONGEST_PATTERN = 4096;
const MOST_GROUPS = 100;

const CONTROLS: Partial<Record<string, string>> = { t: '\t', n: '\n', r: '\r', f: '\f', e: '\x1b' };
/** JavaScript's own \s takes in the no-break space. */
const CLASS_ESCAPES: Partial<Record<string, string>> = {
  d: '\\d',
  D: '\\D',
  w: '\\w',
  W: '\\W',
  s: '\\t-\\r ',
  S: '\\0-\\x08\\x0e-\\x1f!-\\xff',
};
const ASSERTIONS: Partial<Record<string, string>> = {
  '^': '^',
  $: '(?=\\n?$)',
  '\\A': '^',
  '\\z': '$',
  '\\b': '\\b',
  '\\B': '\\B',
};

class Untranslatable extends Error {}

function escaped(character: string): string {
  if (/\w/.test(character)) return character;
  return `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`;
}

class Translator {
  private index = 0;
  private groups = 0;

  constructor(
    private readonly pattern: string,
    private readonly ignoresCase: boolean,
  ) {}

  whole(): Choice {
    const whole = this.choice();
    if (this.index < this.pattern.length) throw new Untranslatable();
    return whole;
  }

  private take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.index;
    const match = pattern.exec(this.pattern);
    if (match) this.index = pattern.lastIndex;
    return match;
  }

  private choice(): Choice {
    const branches = [this.sequence()];
    while (this.take(/\|/y)) branches.push(this.sequence());
    return {
      source: branches.map((branch) => branch.map(({ source }) => source).join('')).join('|'),
      node: { kind: 'choice', branches: branches.map((branch) => branch.map(({ node }) => node)) },
    };
  }

  private sequence(): Piece[] {
    const pieces: Piece[] = [];
    while (this.index < this.pattern.length && !'|)'.includes(this.pattern[this.index])) {
      pieces.push(this.piece());
    }
    return pieces;
  }

  private piece(): Piece {
    const source = ASSERTIONS[this.take(/[$^]|\\[AzbB]/y)?.[0] ?? ''] ?? this.lookAround();
    if (source) return { source, node: { kind: 'assertion', source } };
    const opening = this.take(/\((?:\?:|(?![?*]))/y);
    return opening ? this.group(opening[0]) : this.repeated(this.character());
  }

  /** Only at one character, which costs no backtracking. */
  private lookAround(): string | undefined {
    const opening = this.take(/\(\?<?[=!](?![$^|])/y);
    if (!opening) return undefined;
    const source = this.character();
    if (!this.take(/\)/y)) throw new Untranslatable();
    return `${opening[0]}${source})`;
  }

  /** A group may be optional, but not repeated: that is where backtracking grows exponentially. */
  private group(opening: string): Piece {
    if (++this.groups > MOST_GROUPS) throw new Untranslatable();
    const { source, node } = this.choice();
    if (!this.take(/\)/y)) throw new Untranslatable();
    const optional = this.take(/\?\??/y)?.[0] ?? '';
    // The two engines differ on whether an optional group may match nothing.
    if (optional && matchesEmpty(node)) throw new Untranslatable();
    const branches = optional ? [...node.branches, []] : node.branches;
    return { source: `${opening}${source})${optional}`, node: { kind: 'choice', branches } };
  }

  private repeated(source: string): Piece {
    const repeat = this.take(/(?:([*+?])|\{(\d{1,3})(,(\d{1,3})?)?\})\??/y);
    if (!repeat) return { source, node: { kind: 'repeat', source, least: 1, most: 1 } };
    const [text, sign, low, comma, high] = repeat;
    const least = sign ? Number(sign === '+') : Number(low);
    const most = sign === '?' ? 1 : sign || (comma && !high) ? Infinity : Number(high ?? low);
    if (most < least) throw new Untranslatable();
    return { source: source + text, node: { kind: 'repeat', source, least, most } };
  }

  private character(): string {
    if (this.take(/\./y)) return '[^\\n]';
    if (this.take(/\[(?![:.=])/y)) return this.bracket();
    const members = this.classEscape();
    return members ? `[${members}]` : escaped(this.literal(/[^\\[(){*+?]/y));
  }

  private classEscape(): string | undefined {
    return CLASS_ESCAPES[this.take(/\\([dDwWsS])/y)?.[1] ?? ''];
  }

  private literal(plain: RegExp): string {
    const escape = this.take(/\\(?:([tnrfe])|x([0-7][\da-fA-F])|([^A-Za-z\d]))/y);
    const character = !escape
      ? this.take(plain)?.[0]
      : (CONTROLS[escape[1]] ?? escape[3] ?? String.fromCharCode(parseInt(escape[2], 16)));
    if (character === undefined) throw new Untranslatable();
    return character;
  }

  private bracket(): string {
    let source = this.take(/\^/y) ? '[^' : '[';
    do source += this.member();
    while (!this.take(/\]/y));
    return `${source}]`;
  }

  private member(): string {
    const seesRange = (): boolean => this.take(/-(?!\])/y) !== null;
    const name = this.take(/\[:([a-z]+):\]/y)?.[1];
    const members = name === undefined ? this.classEscape() : POSIX_CLASSES.get(name);
    if (name !== undefined && (!members || this.ignoresCase)) throw new Untranslatable();
    if (members) {
      if (seesRange()) throw new Untranslatable();
      return members;
    }
    const low = this.literal(/[^\\[]/y);
    if (!seesRange()) return escaped(low);
    const high = this.literal(/[^\\[]/y);
    if (high < low || seesRange()) throw new Untranslatable();
    return `${escaped(low)}-${escaped(high)}`;
  }
}

/** Undefined for a pattern outside the subset, which includes every faulty one. */
export function translate(pattern: string): Translation | undefined {
  // V8 would also ignore the case of letters beyond ASCII.
  if (pattern.length > LONGEST_PATTERN || /[^\x01-\x7f]/.test(pattern)) return undefined;
  const ignoresCase = pattern.startsWith('(?i)');
  try {
    const { source, node } = new Translator(
      pattern.slice(ignoresCase ? 4 : 0),
      ignoresCase,
    ).whole();
    const paths = pathsOf(node);
    if (paths > MOST_PATHS) return undefined;
    return { source, ignoresCase, matchesEmpty: matchesEmpty(node), paths, degree: degreeOf(node) };
  } catch (error) {
    if (error instanceof Untranslatable) return undefined;
    throw error;
  }
}
