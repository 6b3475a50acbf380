// Reads PCRE2's syntax, but for recursion, conditions, verbs and a few rare flags and escapes.
import { allBut, bytesIn, EVERY_BYTE, NEWLINE, rangeOf } from './byte-set.js';
import { Scanner } from './scanner.js';
import type { ANCHORS, Branches, Group, Look, PatternNode, PatternTree } from './tree.js';

/** Both are PCRE2's own. */
const DEEPEST_GROUP = 250;
const LARGEST_COUNT = 65_535;

const COMMENT = /\(\?#[^)]*\)/y;
const COMMENT_OR_SPACE = /\(\?#[^)]*\)|#[^\n]*|[\t-\r \x85]/y;
const QUANTIFIER = /(?:([*+?])|\{(\d+)(,(\d+)?)?\})/y;
const NAMED_GROUP = /\?(?:P?<([a-zA-Z_]\w{0,31})>|'([a-zA-Z_]\w{0,31})')/y;
const NAMED_REFERENCE = /\\k<(\w+)>|\\k'(\w+)'|\\k\{(\w+)\}|\(\?P=(\w+)\)/y;
const FLAGS = /\?([imnsxU]*)(?:-([imnsxU]*))?([:)])/y;

const ESCAPED_ANCHORS: Record<string, keyof typeof ANCHORS> = {
  A: 'start',
  z: 'end',
  Z: 'lastLineEnd',
  b: 'wordEdge',
  B: 'noWordEdge',
};

/** `xx` is kept as `x` and `X`. Any mention of `x` ends it. */
function changed(flags: string, on: string, off: string): string {
  const kept = on.includes('x') ? flags.replace('X', '') : flags;
  const dropped = off.replace('x', 'xX');
  const all = new Set(kept + on.replace('xx', 'xX'));
  return [...all].filter((flag) => !dropped.includes(flag)).join('');
}

function lineBreak(): PatternNode {
  const pair = [rangeOf(0x0d), NEWLINE];
  const branches = [pair, [bytesIn('\\n-\\r\\x85')]].map((sets) =>
    sets.map((bytes): PatternNode => ({ kind: 'byte', bytes })),
  );
  return { kind: 'atomic', body: { kind: 'group', branches } };
}

class Parser {
  private readonly scanner: Scanner;
  private groupCount = 0;
  private readonly groupNumbers = new Map<string, number>();
  /** By number and by name: how many bytes each closed group matches, or NaN if that varies. */
  private readonly groupWidths = new Map<number | string, number>();
  private readonly references: (number | string)[] = [];
  private depth = 0;
  private lookDepth = 0;

  constructor(
    pattern: string,
    private flags: string,
    isForgiving: boolean,
  ) {
    this.scanner = new Scanner(pattern, isForgiving);
  }

  whole(): PatternTree {
    const { scanner, groupNumbers } = this;
    const branches = this.branches();
    if (!scanner.isAtEnd) scanner.fail('a ")" closes nothing');
    const lost = this.references.find((to) => !this.groupWidths.has(to));
    if (lost !== undefined) scanner.fail(`there is no group ${lost}`);
    return { root: { kind: 'group', branches }, groupCount: this.groupCount, groupNumbers };
  }

  private has(flag: string): boolean {
    return this.flags.includes(flag);
  }

  private skipComments(): void {
    this.scanner.skip(this.has('x') ? COMMENT_OR_SPACE : COMMENT);
  }

  private branches(): Branches {
    const { scanner } = this;
    const branches: PatternNode[][] = [[]];
    for (this.skipComments(); !scanner.isAtEnd && !scanner.peek(/\)/y); this.skipComments()) {
      if (scanner.take(/\|/y)) branches.push([]);
      else {
        const node = this.anchor() ?? this.repeated(this.atom());
        if (node) branches[branches.length - 1].push(node);
      }
    }
    return branches;
  }

  private anchor(): PatternNode | undefined {
    const [text, letter] = this.scanner.take(/[$^]|\\([AzZbBK])/y) ?? [];
    if (text === undefined) return undefined;
    if (text === '^') return { kind: 'anchor', anchor: this.has('m') ? 'lineStart' : 'start' };
    if (text === '$') return { kind: 'anchor', anchor: this.has('m') ? 'lineEnd' : 'lastLineEnd' };
    if (letter !== 'K') return { kind: 'anchor', anchor: ESCAPED_ANCHORS[letter] };
    return this.lookDepth > 0 ? this.scanner.fail('\\K is inside a look-around') : { kind: 'keep' };
  }

  private repeated(body: PatternNode | undefined): PatternNode | undefined {
    this.skipComments();
    const quantifier = body && this.scanner.take(QUANTIFIER);
    if (!quantifier) return body;
    const [, sign, low, comma, high] = quantifier;
    this.skipComments();
    const manner = this.scanner.take(/[?+]/y)?.[0];
    const least = sign ? Number(sign === '+') : Number(low);
    const most = sign === '?' ? 1 : sign || (comma && !high) ? Infinity : Number(high ?? low);
    if (most < least || Number(high ?? low) > LARGEST_COUNT)
      this.scanner.fail('the numbers in braces are out of order or too large');
    const isLazy = manner !== '+' && (manner === '?') !== this.has('U');
    const repeat: PatternNode = { kind: 'repeat', body, least, most, isLazy };
    return manner === '+' ? { kind: 'atomic', body: repeat } : repeat;
  }

  /** Undefined for a change of flags. */
  private atom(): PatternNode | undefined {
    const { scanner } = this;
    if (scanner.peek(QUANTIFIER)) scanner.fail('there is nothing to repeat');
    const to = this.reference();
    if (to !== undefined) {
      this.references.push(to);
      return { kind: 'reference', to, ignoresCase: this.has('i') };
    }
    if (scanner.take(/\(/y)) return this.parenthesized();
    if (scanner.take(/\\R/y)) return lineBreak();
    const side = scanner.take(/\[\[:([<>]):\]\]/y)?.[1];
    if (side) return { kind: 'anchor', anchor: side === '<' ? 'beforeWord' : 'afterWord' };
    const any = scanner.take(/\.|\\N(?!\{(?!\d+(?:,\d*)?\}))/y)?.[0];
    if (!any) return { kind: 'byte', bytes: scanner.bytes(this.has('i'), this.has('X')) };
    return { kind: 'byte', bytes: any === '.' && this.has('s') ? EVERY_BYTE : allBut(NEWLINE) };
  }

  private reference(): number | string | undefined {
    const { scanner } = this;
    const numbered = /\\([1-9]\d*)/y;
    const digits = scanner.peek(numbered)?.[1];
    // Any other number is the octal code of a character.
    if (digits && (/^(?:.$|[89])/.test(digits) || Number(digits) <= this.groupCount))
      return Number(scanner.take(numbered)?.[1]);
    const explicit = scanner.take(/\\g(?:(\d+)|\{(\d+)\})/y);
    if (explicit) return Number(explicit[1] ?? explicit[2]);
    return scanner.take(NAMED_REFERENCE)?.slice(1).join('');
  }

  private parenthesized(): PatternNode | undefined {
    const { scanner } = this;
    let match;
    if ((match = scanner.take(FLAGS))) {
      const [, on, off = '', end] = match;
      const flags = changed(this.flags, on, off);
      if (end === ':') return this.group(flags);
      this.flags = flags;
      return undefined;
    }
    if ((match = scanner.take(/\?(<?)([=!])/y))) return this.look(!!match[1], match[2] === '!');
    if ((match = scanner.take(NAMED_GROUP))) return this.capture(match[1] ?? match[2]);
    if (scanner.take(/\?>/y)) return { kind: 'atomic', body: this.group() };
    if ((match = scanner.peek(/[?*].?/y))) scanner.fail(`(${match[0]} is not known here`);
    return this.has('n') ? this.group() : this.capture();
  }

  /** Flags last until the end of the group that sets them. */
  private group(flags = this.flags): Group {
    if (++this.depth > DEEPEST_GROUP) this.scanner.fail('groups are nested too deeply');
    const outerFlags = this.flags;
    this.flags = flags;
    const branches = this.branches();
    if (!this.scanner.take(/\)/y)) this.scanner.fail('a ")" is missing');
    this.flags = outerFlags;
    this.depth--;
    return { kind: 'group', branches };
  }

  private capture(name?: string): Group {
    const number = ++this.groupCount;
    if (name && this.groupNumbers.has(name)) this.scanner.fail(`two groups are named ${name}`);
    if (name) this.groupNumbers.set(name, number);
    const group = this.group();
    const width = this.widthOf([group]);
    this.groupWidths.set(number, width).set(name ?? number, width);
    return { ...group, number };
  }

  private look(isBehind: boolean, isNegated: boolean): Look {
    this.lookDepth++;
    const { branches } = this.group();
    this.lookDepth--;
    const widths = isBehind ? branches.map((branch) => this.widthOf(branch)) : undefined;
    if (!this.scanner.isForgiving && widths?.some((width) => !(width <= LARGEST_COUNT)))
      this.scanner.fail('a look behind has no fixed length');
    return { kind: 'look', branches, isNegated, widths };
  }

  /** How many bytes they match, or NaN if that varies. */
  private widthOf(nodes: readonly PatternNode[]): number {
    const widthOfOne = (node: PatternNode): number => {
      switch (node.kind) {
        case 'group':
          return node.branches
            .map((branch) => this.widthOf(branch))
            .reduce((one, other) => (one === other ? one : NaN));
        case 'repeat':
          if (node.body.kind === 'look' && !node.body.widths) return 0;
          return node.least === node.most ? node.least * widthOfOne(node.body) : NaN;
        case 'atomic':
          return widthOfOne(node.body);
        case 'reference':
          return this.groupWidths.get(node.to) ?? NaN;
        default:
          return Number(node.kind === 'byte');
      }
    };
    return nodes.reduce((sum, node) => sum + widthOfOne(node), 0);
  }
}

/** Throws `RegexSyntaxError` for a faulty pattern, and for one that only PCRE2 knows. */
export function parse(pattern: string, ignoresCase: boolean, isForgiving = false): PatternTree {
  return new Parser(pattern, ignoresCase ? 'i' : '', isForgiving).whole();
}
