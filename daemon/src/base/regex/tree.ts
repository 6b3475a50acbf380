// What a pattern means. Its flags are worked into the nodes.
import type { ByteSet } from './byte-set.js';

export type Branches = readonly (readonly PatternNode[])[];

export interface Group {
  readonly kind: 'group';
  readonly branches: Branches;
  /** Of a group that captures. */
  readonly number?: number;
}

export interface Repeat {
  readonly kind: 'repeat';
  readonly body: PatternNode;
  readonly least: number;
  readonly most: number;
  readonly isLazy: boolean;
}

export interface Look {
  readonly kind: 'look';
  readonly branches: Branches;
  readonly isNegated: boolean;
  /** Of a look behind: how many bytes each branch matches, or NaN if that varies. */
  readonly widths?: readonly number[];
}

export type PatternNode =
  | Group
  | Repeat
  | Look
  | { readonly kind: 'byte'; readonly bytes: ByteSet }
  | { readonly kind: 'anchor'; readonly anchor: keyof typeof ANCHORS }
  | { readonly kind: 'atomic'; readonly body: PatternNode }
  | { readonly kind: 'reference'; readonly to: number | string; readonly ignoresCase: boolean }
  /** `\K`: the match is reported from here on. */
  | { readonly kind: 'keep' };

export interface PatternTree {
  readonly root: Group;
  readonly groupCount: number;
  readonly groupNumbers: ReadonlyMap<string, number>;
}

/** Each as V8 spells it. */
export const ANCHORS = {
  start: '^',
  end: '$',
  lastLineEnd: '(?=\\n?$)',
  lineStart: '(?<![^\\n]|\\n$)',
  lineEnd: '(?![^\\n])',
  wordEdge: '\\b',
  noWordEdge: '\\B',
  beforeWord: '\\b(?=\\w)',
  afterWord: '\\b(?<=\\w)',
};

export function matchesEmpty(node: PatternNode): boolean {
  if (node.kind === 'group') return node.branches.some((branch) => branch.every(matchesEmpty));
  if (node.kind === 'repeat') return node.least === 0 || matchesEmpty(node.body);
  return node.kind === 'atomic' ? matchesEmpty(node.body) : node.kind !== 'byte';
}

export function isAnchored({ branches }: Group): boolean {
  return branches.every(([first]) => first?.kind === 'anchor' && first.anchor === 'start');
}

/** The most bytes that these can match, one after another. */
export function mostBytes(nodes: readonly PatternNode[]): number {
  const ofOne = (node: PatternNode): number => {
    switch (node.kind) {
      case 'group':
        return node.branches.reduce((most, branch) => Math.max(most, mostBytes(branch)), 0);
      case 'repeat':
        return node.most * ofOne(node.body) || 0;
      case 'atomic':
        return ofOne(node.body);
      case 'reference':
        return Infinity;
      default:
        return Number(node.kind === 'byte');
    }
  };
  return nodes.reduce((sum, node) => sum + ofOne(node), 0);
}
