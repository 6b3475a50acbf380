/** Bounds the work of a backtracking engine on a pattern with no repeated group. */
import { type ByteSet, EVERY_BYTE, NEWLINE } from './byte-set.js';
import { type Branches, type Group, isAnchored, type PatternNode, type Repeat } from './tree.js';

/** What is known of the rest of a pattern, when it is tried at one position. */
interface Rest {
  /** It fails at once on any other byte. */
  readonly first: ByteSet;
  readonly cannotFail: boolean;
  /** It takes in the order of n ** degree steps. */
  readonly degree: number;
}

const END: Rest = { first: EVERY_BYTE, cannotFail: true, degree: 0 };

function beforeRun(bytes: ByteSet, { least, most }: Repeat, rest: Rest): Rest {
  let { degree } = rest;
  if (most === Infinity && !rest.cannotFail) {
    // If the rest cannot start inside the run, it gets going at the run's end alone.
    degree = bytes & rest.first ? degree + 1 : Math.max(degree, 1);
  }
  return least === 0
    ? { first: bytes | rest.first, cannotFail: rest.cannotFail, degree }
    : { first: bytes, cannotFail: false, degree };
}

function beforeChoice(branches: Branches, rest: Rest): Rest {
  const ways = branches.map((branch) => branch.reduceRight(before, rest));
  return {
    first: ways.reduce((all, { first }) => all | first, 0n),
    cannotFail: ways.some(({ cannotFail }) => cannotFail),
    degree: Math.max(...ways.map(({ degree }) => degree)),
  };
}

function before(rest: Rest, node: PatternNode): Rest {
  if (node.kind === 'group') return beforeChoice(node.branches, rest);
  if (node.kind === 'repeat') {
    const { body } = node;
    return body.kind === 'byte'
      ? beforeRun(body.bytes, node, rest)
      : beforeChoice([[body], []], rest);
  }
  const isEnd = node.kind === 'anchor' && /end$/i.test(node.anchor);
  const first = node.kind === 'byte' ? node.bytes : isEnd ? NEWLINE : rest.first;
  return { first, cannotFail: false, degree: rest.degree };
}

/** A search of n characters takes in the order of `pathsOf(node) * n ** degreeOf(node)` steps. */
export function degreeOf(pattern: Group): number {
  return before(END, pattern).degree + (isAnchored(pattern) ? 0 : 1);
}

/** The ways through a pattern's alternatives and bounded repeats. */
export function pathsOf(node: PatternNode): number {
  if (node.kind === 'repeat')
    return node.most === Infinity ? 1 : node.most - node.least + pathsOf(node.body);
  if (node.kind !== 'group') return 1;
  const through = (branch: readonly PatternNode[]): number =>
    branch.reduce((paths, part) => paths * pathsOf(part), 1);
  return node.branches.reduce((paths, branch) => paths + through(branch), 0);
}
