// The parts of a pattern that stand for one byte: literals, escapes and bracket expressions.
import { POSIX_CLASSES } from '../glob.js';
import { allBut, type ByteSet, bytesIn, inBothCases, rangeOf } from './byte-set.js';
import { RegexSyntaxError } from './errors.js';

/** `\b` gets here only from inside brackets. */
const CONTROLS: Record<string, number> = { a: 7, b: 8, t: 9, n: 10, f: 12, r: 13, e: 27 };
/** JavaScript's own `\s` takes in the no-break space. */
const CLASS_ESCAPES: Record<string, string> = {
  d: '\\d',
  w: '\\w',
  s: '\\t-\\r ',
  h: '\\t \\xa0',
  v: '\\n-\\r\\x85',
};
const NAMED_CLASSES = new Map([...POSIX_CLASSES, ['ascii', '\\0-\\x7f'], ['word', '\\w']]);
/** Unicode's general categories. */
const PROPERTY =
  /\\([pP])(?:([CLMNPSZ])|\{(C[cfnos]?|L[lmotu]?|M[cen]?|N[dlo]?|P[c-fios]?|S[ckmo]?|Z[lps]?)\})/y;
/** What PCRE2 takes for `[:name:]`, `[.name.]` or `[=name=]`. */
const POSIX_FORM = /\[([:.=])((?:\\[\\\]]|(?!\[\1|\\[\\\]])[^\]])*?)\1\]/y;
const HYPHEN = rangeOf(0x2d);

export class Scanner {
  private index = 0;
  private isQuoting = false;

  constructor(
    private readonly pattern: string,
    readonly isForgiving: boolean,
  ) {}

  get isAtEnd(): boolean {
    return this.index === this.pattern.length;
  }

  fail(message: string): never {
    throw new RegexSyntaxError(message, this.index);
  }

  /** `syntax` is sticky. Between `\Q` and `\E` nothing is syntax. */
  peek(syntax: RegExp): RegExpExecArray | null {
    syntax.lastIndex = this.index;
    return this.isQuoting ? null : syntax.exec(this.pattern);
  }

  take(syntax: RegExp): RegExpExecArray | null {
    const match = this.peek(syntax);
    if (match) this.index = syntax.lastIndex;
    return match;
  }

  /** Passes any `\Q` and `\E`, and whatever is `ignored`. */
  skip(ignored?: RegExp): void {
    for (;;) {
      if (this.pattern.startsWith('\\E', this.index)) {
        this.index += 2;
        this.isQuoting = false;
      } else if (this.take(/\\Q/y)) this.isQuoting = true;
      else if (!ignored || !this.take(ignored)) return;
    }
  }

  bytes(ignoresCase: boolean, ignoresBlanksInBrackets: boolean): ByteSet {
    const fold = ignoresCase ? inBothCases : (bytes: ByteSet): ByteSet => bytes;
    if (this.peek(POSIX_FORM)) this.fail('a POSIX class belongs inside brackets');
    if (this.take(/\[/y)) return this.bracket(fold, ignoresBlanksInBrackets ? /[\t ]/y : undefined);
    return this.classEscape() ?? fold(rangeOf(this.literal()));
  }

  private bracket(fold: (bytes: ByteSet) => ByteSet, ignored?: RegExp): ByteSet {
    this.skip(ignored);
    const isNegated = this.take(/\^/y);
    this.skip(ignored);
    let bytes = 0n;
    do {
      const members = this.namedClass(fold) ?? this.classEscape();
      if (members !== undefined && !this.isForgiving && this.peek(/-[^\]]/y))
        this.fail('a range starts with a class');
      bytes |= members ?? fold(this.range(ignored));
      this.skip(ignored);
    } while (!this.take(/\]/y));
    return isNegated ? allBut(bytes) : bytes;
  }

  private range(ignored?: RegExp): ByteSet {
    const low = this.literal();
    this.skip(ignored);
    if (!this.take(/-/y)) return rangeOf(low);
    this.skip(ignored);
    if (this.peek(/\]/y)) return rangeOf(low) | HYPHEN;
    if (this.isForgiving && this.peek(/\\[dwshv]|\[:/iy)) return rangeOf(low) | HYPHEN;
    if (this.peek(POSIX_FORM)) this.fail('a range ends with a class');
    const high = this.literal();
    return high < low ? this.fail('a range runs backwards') : rangeOf(low, high);
  }

  private namedClass(fold: (bytes: ByteSet) => ByteSet): ByteSet | undefined {
    const [text, mark, name] = this.take(POSIX_FORM) ?? [];
    if (text === undefined) return undefined;
    const members = mark === ':' && NAMED_CLASSES.get(name.replace(/^\^/, ''));
    const bytes = fold(bytesIn(members || this.fail(`there is no class ${text}`)));
    return name.startsWith('^') ? allBut(bytes) : bytes;
  }

  private classEscape(): ByteSet | undefined {
    const escape = this.take(/\\([dwshv])/iy) ?? this.take(PROPERTY);
    if (!escape) return undefined;
    const letter = escape[1].toLowerCase();
    const bytes = bytesIn(CLASS_ESCAPES[letter] ?? `\\p{${escape[2] ?? escape[3]}}`);
    return letter === escape[1] ? bytes : allBut(bytes);
  }

  private literal(): number {
    if (this.isAtEnd) this.fail('a "]" is missing');
    if (!this.take(/\\/y)) return this.pattern.charCodeAt(this.index++) & 0xff;
    const byte = this.escaped();
    return byte > 0xff ? this.fail('the code of a character is over 255') : byte;
  }

  private escaped(): number {
    let match;
    if ((match = this.take(/[abtnfre]/y))) return CONTROLS[match[0]];
    if ((match = this.take(/x(?:\{([\da-fA-F]+)\}|(?!\{)([\da-fA-F]{0,2}))/y)))
      return parseInt(`0${match[1] ?? match[2]}`, 16);
    if ((match = this.take(/o\{([0-7]+)\}|[0-7]{1,3}/y))) return parseInt(match[1] ?? match[0], 8);
    if ((match = this.take(/c([ -~])/y))) return match[1].toUpperCase().charCodeAt(0) ^ 0x40;
    if ((match = this.take(/[^A-Za-z]/y))) return match[0].charCodeAt(0) & 0xff;
    return this.fail(`\\${this.pattern.charAt(this.index)} is not known here`);
  }
}
