/**
 * Spells a pattern for V8, if it keeps to a subset in which V8 provably agrees with PCRE2 and its
 * work can be bounded: anchors, groups, alternatives, and repeats of or looks at single bytes.
 */
import { degreeOf, pathsOf } from './backtracking.js';
import { type ByteSet, rangesIn } from './byte-set.js';
import {
  ANCHORS,
  type Branches,
  type Look,
  matchesEmpty,
  type PatternNode,
  type PatternTree,
  type Repeat,
} from './tree.js';

export interface Translation {
  readonly source: string;
  readonly matchesEmpty: boolean;
  /** On n characters, backtracking takes at most about `paths * n ** degree` steps. */
  readonly paths: number;
  readonly degree: number;
}

const MOST_PATHS = 4096;
const MOST_GROUPS = 100;
/** Each try of a run takes its least count in steps, which the bound leaves out. */
const LONGEST_COUNTED_RUN = 999;

class Untranslatable extends Error {}

function spellBytes(bytes: ByteSet): string {
  const spell = (byte: number): string => `\\x${byte.toString(16).padStart(2, '0')}`;
  const ranges = rangesIn(bytes);
  if (ranges.length === 1 && ranges[0][0] === ranges[0][1]) return spell(ranges[0][0]);
  // A dot or a negated class also takes a character that is no byte, as on the other engines.
  const spellEnd = (byte: number): string => (byte === 0xff ? '\\uffff' : spell(byte));
  return `[${ranges.map(([low, high]) => `${spell(low)}-${spellEnd(high)}`).join('')}]`;
}

/** A group may be optional, but not repeated: that is where backtracking grows exponentially. */
function spellRepeat({ body, least, most, isLazy }: Repeat): string {
  // The two engines differ on whether an optional group may match nothing.
  const isOptional = least === 0 && most === 1 && !matchesEmpty(body);
  const isRun = body.kind === 'byte' && least <= LONGEST_COUNTED_RUN;
  if (!isOptional && !isRun) throw new Untranslatable();
  return `${spellNode(body)}{${least},${most === Infinity ? '' : most}}${isLazy ? '?' : ''}`;
}

/** Only at one byte, which costs no backtracking. */
function spellLook({ branches, widths, isNegated }: Look): string {
  const [nodes] = branches;
  if (branches.length > 1 || nodes.length !== 1 || nodes[0].kind !== 'byte')
    throw new Untranslatable();
  return `(?${widths ? '<' : ''}${isNegated ? '!' : '='}${spellNode(nodes[0])})`;
}

function spellBranches(branches: Branches): string {
  return branches.map((branch) => branch.map(spellNode).join('')).join('|');
}

function spellNode(node: PatternNode): string {
  switch (node.kind) {
    case 'byte':
      return spellBytes(node.bytes);
    case 'anchor':
      return ANCHORS[node.anchor];
    case 'group':
      return `(${node.number ? '' : '?:'}${spellBranches(node.branches)})`;
    case 'repeat':
      return spellRepeat(node);
    case 'look':
      return spellLook(node);
    default:
      throw new Untranslatable();
  }
}

/** Undefined for a pattern outside the subset. */
export function translate({ root, groupCount }: PatternTree): Translation | undefined {
  const paths = pathsOf(root);
  if (paths > MOST_PATHS || groupCount > MOST_GROUPS) return undefined;
  try {
    const source = spellBranches(root.branches);
    return { source, matchesEmpty: matchesEmpty(root), paths, degree: degreeOf(root) };
  } catch (error) {
    if (error instanceof Untranslatable) return undefined;
    throw error;
  }
}
