// Turns a pattern into instructions for the matcher.
import { type ByteSet, rangesIn } from './byte-set.js';
import { RegexSyntaxError } from './errors.js';
import {
  ANCHORS,
  isAnchored,
  matchesEmpty,
  mostBytes,
  type PatternNode,
  type PatternTree,
  type Repeat,
} from './tree.js';

/** PCRE2 refuses a pattern sooner. */
const MOST_INSTRUCTIONS = 200_000;

/** 1 at each byte of a set. */
export type ByteTable = Uint8Array;

/** Slots hold offsets in the subject: the start and end of group n are in 2n and 2n + 1. */
export type Instruction = Readonly<
  | { op: 'run'; table: ByteTable; least: number; most: number; next: Instruction }
  | { op: 'anchor'; expression: RegExp; next: Instruction }
  | { op: 'either'; ways: Instruction[] }
  | { op: 'mark'; slot: number; next: Instruction }
  | { op: 'capture'; number: number; startSlot: number; next: Instruction }
  | { op: 'reference'; number: number; ignoresCase: boolean; next: Instruction }
  /** PCRE2 leaves a loop after a round that matched nothing. */
  | { op: 'loop'; startSlot: number; again: Instruction; next: Instruction }
  | { op: 'back'; width: number; next: Instruction }
  /** Tries each start up to `width` bytes back, for a branch that must `reach` the mark. */
  | { op: 'backUpTo'; width: number; next: Instruction }
  | { op: 'reach'; slot: number; next: Instruction }
  | { op: 'atomic' | 'look' | 'lookNot'; body: Instruction; next: Instruction }
  | { op: 'return' | 'accept' }
>;

export interface Program {
  readonly first: Instruction;
  readonly groupCount: number;
  readonly slotCount: number;
  readonly isAnchored: boolean;
  /** Every match holds one of these bytes. */
  readonly required: ByteTable | undefined;
  /** The pattern starts with an endless run of these, so a search need not start inside one. */
  readonly leading: ByteTable | undefined;
}

const RETURN: Instruction = { op: 'return' };

/** Works backwards: each node is given the instruction that follows it. */
class Assembler {
  private slotCount: number;
  private size = 0;
  private hasReferences = false;
  private readonly tables = new Map<ByteSet, ByteTable>();

  constructor(private readonly tree: PatternTree) {
    this.slotCount = 2 * (tree.groupCount + 1);
  }

  program(): Program {
    const { root, groupCount } = this.tree;
    const first = this.node(root, { op: 'accept' });
    const leading = this.hasReferences ? undefined : leadingRun(root);
    const last = root.branches.length === 1 && root.branches[0].findLast(isLiteral);
    return {
      first,
      groupCount,
      slotCount: this.slotCount,
      isAnchored: isAnchored(root),
      required: last ? this.tableOf(last.bytes) : undefined,
      leading: leading ? this.tableOf(leading) : undefined,
    };
  }

  private node(node: PatternNode, next: Instruction): Instruction {
    if (++this.size > MOST_INSTRUCTIONS) throw new RegexSyntaxError('the pattern is too large', 0);
    switch (node.kind) {
      case 'byte':
        return this.repeat({ kind: 'repeat', body: node, least: 1, most: 1, isLazy: false }, next);
      case 'repeat':
        return this.repeat(node, next);
      case 'anchor':
        return { op: 'anchor', expression: new RegExp(ANCHORS[node.anchor], 'y'), next };
      case 'keep':
        return { op: 'mark', slot: 0, next };
      case 'atomic':
        return { op: 'atomic', body: this.node(node.body, RETURN), next };
      case 'reference': {
        this.hasReferences = true;
        const number = this.tree.groupNumbers.get(String(node.to)) ?? Number(node.to);
        return { op: 'reference', number, ignoresCase: node.ignoresCase, next };
      }
      case 'look': {
        const ways = node.branches.map((branch, index): Instruction => {
          const width = node.widths?.[index] ?? 0;
          if (Number.isNaN(width)) return this.endingHere(branch);
          return { op: 'back', width, next: this.sequence(branch, RETURN) };
        });
        return { op: node.isNegated ? 'lookNot' : 'look', body: either(ways), next };
      }
      case 'group': {
        const { branches, number } = node;
        if (!number) return either(branches.map((branch) => this.sequence(branch, next)));
        // Until the group closes, a reference finds what it captured the last time.
        const slot = this.slotCount++;
        const close: Instruction = { op: 'capture', number, startSlot: slot, next };
        return { op: 'mark', slot, next: this.node({ kind: 'group', branches }, close) };
      }
    }
  }

  private endingHere(branch: readonly PatternNode[]): Instruction {
    const slot = this.slotCount++;
    const next = this.sequence(branch, { op: 'reach', slot, next: RETURN });
    return { op: 'mark', slot, next: { op: 'backUpTo', width: mostBytes(branch), next } };
  }

  private sequence(nodes: readonly PatternNode[], next: Instruction): Instruction {
    return nodes.reduceRight((rest, node) => this.node(node, rest), next);
  }

  private repeat({ body, least, most, isLazy }: Repeat, next: Instruction): Instruction {
    if (body.kind === 'byte' && !isLazy)
      return { op: 'run', table: this.tableOf(body.bytes), least, most, next };
    const orNext = (round: Instruction): Instruction[] => (isLazy ? [next, round] : [round, next]);
    let rest = next;
    let copies = least;
    if (most === Infinity) {
      const again: Instruction = { op: 'either', ways: [] };
      const round = this.round(body, again, next);
      again.ways.push(...orNext(round));
      rest = copies-- > 0 ? round : again;
    } else {
      for (let count = least; count < most; count++) rest = either(orNext(this.node(body, rest)));
    }
    for (; copies > 0; copies--) rest = this.node(body, rest);
    return rest;
  }

  private round(body: PatternNode, again: Instruction, next: Instruction): Instruction {
    if (!matchesEmpty(body)) return this.node(body, again);
    const slot = this.slotCount++;
    const end: Instruction = { op: 'loop', startSlot: slot, again, next };
    return { op: 'mark', slot, next: this.node(body, end) };
  }

  private tableOf(bytes: ByteSet): ByteTable {
    let table = this.tables.get(bytes);
    if (!table) {
      this.tables.set(bytes, (table = new Uint8Array(256)));
      for (const [low, high] of rangesIn(bytes)) table.fill(1, low, high + 1);
    }
    return table;
  }
}

function either(ways: Instruction[]): Instruction {
  return ways.length === 1 ? ways[0] : { op: 'either', ways };
}

function leadingRun(node: PatternNode | undefined): ByteSet | undefined {
  if (node?.kind === 'group' && node.branches.length === 1) return leadingRun(node.branches[0][0]);
  if (node?.kind !== 'repeat') return undefined;
  if (node.body.kind === 'byte') return node.most === Infinity ? node.body.bytes : undefined;
  return node.least > 0 ? leadingRun(node.body) : undefined;
}

/** One byte, or a letter in both cases. */
function isLiteral(node: PatternNode): node is PatternNode & { kind: 'byte' } {
  return node.kind === 'byte' && /^1(?:0{31}1)?0*$/.test(node.bytes.toString(2));
}

/** Throws `RegexSyntaxError` for a pattern that is too large. */
export function assemble(tree: PatternTree): Program {
  return new Assembler(tree).program();
}
