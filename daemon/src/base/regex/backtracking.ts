/** Bounds the work of a backtracking engine on a pattern with no repeated group. */

export type PatternNode =
  /** One character, which `source` describes, repeated. */
  | {
      readonly kind: 'repeat';
      readonly source: string;
      readonly least: number;
      readonly most: number;
    }
  | { readonly kind: 'assertion'; readonly source: string }
  | { readonly kind: 'choice'; readonly branches: readonly (readonly PatternNode[])[] };

/** What is known of the rest of a pattern, when it is tried at one position. */
interface Rest {
  /** It fails at once on a character that none of these sources matches. */
  readonly first: readonly string[];
  readonly cannotFail: boolean;
  /** It takes in the order of n ** degree steps. */
  readonly degree: number;
}

const END: Rest = { first: ['[^]'], cannotFail: true, degree: 0 };
const ALL_BYTES = String.fromCharCode(...Array.from({ length: 256 }, (_, code) => code));

/** Ignoring case can only make more sets overlap, unless one is negated: so both ways are tried. */
function overlaps(source: string, others: readonly string[]): boolean {
  const both = `(?=${source})(?:${others.join('|')})`;
  return new RegExp(both).test(ALL_BYTES) || new RegExp(both, 'i').test(ALL_BYTES);
}

function beforeRepeat({ source, least, most }: PatternNode & { kind: 'repeat' }, rest: Rest): Rest {
  let { degree } = rest;
  if (most === Infinity && !rest.cannotFail) {
    // If the rest cannot start inside the run, it gets going at the run's end alone.
    degree = overlaps(source, rest.first) ? degree + 1 : Math.max(degree, 1);
  }
  return least === 0
    ? { first: [source, ...rest.first], cannotFail: rest.cannotFail, degree }
    : { first: [source], cannotFail: false, degree };
}

function before(rest: Rest, node: PatternNode): Rest {
  if (node.kind === 'repeat') return beforeRepeat(node, rest);
  if (node.kind === 'assertion') {
    const isEnd = node.source.includes('$');
    return { first: isEnd ? ['\\n'] : rest.first, cannotFail: false, degree: rest.degree };
  }
  const ways = node.branches.map((branch) => branch.reduceRight(before, rest));
  return {
    first: [...new Set(ways.flatMap(({ first }) => first))],
    cannotFail: ways.some(({ cannotFail }) => cannotFail),
    degree: Math.max(...ways.map(({ degree }) => degree)),
  };
}

/** A search of n characters takes in the order of `pathsOf(node) * n ** degreeOf(node)` steps. */
export function degreeOf(pattern: PatternNode & { kind: 'choice' }): number {
  const isAnchored = pattern.branches.every(
    ([first]) => first?.kind === 'assertion' && first.source === '^',
  );
  return before(END, pattern).degree + (isAnchored ? 0 : 1);
}

/** The ways through a pattern's alternatives and bounded repeats. */
export function pathsOf(node: PatternNode): number {
  if (node.kind === 'assertion') return 1;
  if (node.kind === 'repeat') return node.most === Infinity ? 1 : node.most - node.least + 1;
  const through = (branch: readonly PatternNode[]): number =>
    branch.reduce((paths, part) => paths * pathsOf(part), 1);
  return node.branches.reduce((paths, branch) => paths + through(branch), 0);
}

export function matchesEmpty(node: PatternNode): boolean {
  if (node.kind === 'choice') return node.branches.some((branch) => branch.every(matchesEmpty));
  return node.kind === 'assertion' || node.least === 0;
}
