// Stands in for libpcre2. It tries the same ways in the same order, and counts its steps.
import { toLower } from '../letter-case.js';
import { RegexLimitError } from './errors.js';
import type { ByteTable, Instruction, Program } from './program.js';

/** Our steps are smaller than PCRE2's, which also counts anew at each start in the subject. */
const STEPS_PER_MATCH_LIMIT = 200;
const MOST_STEPS = 100_000_000;
/** Bounds the memory of a match. */
const MOST_WAYS_BACK = 4_000_000;

const FAILED = -1;

/** Where to go on when a match fails: at `instruction`, from each offset of `at` down to `last`. */
interface WayBack {
  readonly instruction: Instruction;
  at: number;
  readonly last: number;
  readonly trailLength: number;
}

/** All searches of one subject share one allowance, so `regsuball` cannot multiply it. */
export class Matcher {
  private stepsLeft: number;
  private notEmpty = false;
  private readonly slots: number[];
  /** Pairs of a slot and what it held before. */
  private readonly trail: number[] = [];
  private readonly waysBack: WayBack[] = [];

  constructor(
    private readonly program: Program,
    private readonly subject: string,
    matchLimit: number,
  ) {
    this.stepsLeft = Math.min(matchLimit * STEPS_PER_MATCH_LIMIT, MOST_STEPS);
    this.slots = new Array<number>(program.slotCount).fill(-1);
  }

  /** The start and end of the match and of each group, with -1 for one that is not set. */
  search(start: number, notEmpty: boolean): number[] | undefined {
    const { first, groupCount, isAnchored, leading, required } = this.program;
    this.notEmpty = notEmpty;
    this.undo(0);
    if (required && this.endOfRun(required, start, Infinity, 0) === this.subject.length)
      return undefined;
    for (let at = start; at <= (isAnchored ? 0 : this.subject.length); at++) {
      this.slots[0] = at;
      this.slots[1] = this.attempt(first, at);
      if (this.slots[1] !== FAILED) return this.slots.slice(0, 2 * (groupCount + 1));
      if (leading) at = this.endOfRun(leading, at, Infinity);
    }
    return undefined;
  }

  /** The end of the first way that gets through. The others are forgotten. */
  private attempt(first: Instruction, start: number): number {
    const { waysBack } = this;
    const [depth, trailLength] = [waysBack.length, this.trail.length];
    let end = this.advance(first, start);
    while (end === FAILED && waysBack.length > depth) {
      const way = waysBack[waysBack.length - 1];
      const { at } = way;
      if (at === way.last) waysBack.pop();
      else way.at--;
      this.undo(way.trailLength);
      end = this.advance(way.instruction, at);
    }
    if (end === FAILED) this.undo(trailLength);
    else waysBack.length = depth;
    return end;
  }

  /** Takes the first choice each time, and notes the others. */
  private advance(first: Instruction, start: number): number {
    const { slots, subject } = this;
    for (let step = first, at = start; at >= 0;) {
      if (--this.stepsLeft < 0) throw new RegexLimitError('match limit exceeded');
      switch (step.op) {
        case 'return':
          return at;
        case 'accept':
          return this.notEmpty && at === slots[0] ? FAILED : at;
        case 'either':
          for (let way = step.ways.length - 1; way > 0; way--) this.note(step.ways[way], at, at);
          step = step.ways[0];
          continue;
        case 'loop':
          step = at === slots[step.startSlot] ? step.next : step.again;
          continue;
        case 'run':
          at = this.run(step, at);
          break;
        case 'anchor':
          step.expression.lastIndex = at;
          if (!step.expression.test(subject)) return FAILED;
          break;
        case 'mark':
          this.set(step.slot, at);
          break;
        case 'capture':
          this.set(2 * step.number, slots[step.startSlot]);
          this.set(2 * step.number + 1, at);
          break;
        case 'reference':
          at = this.reference(step, at);
          break;
        case 'back':
          at -= step.width;
          break;
        case 'backUpTo':
          if (at > 0 && step.width > 0) this.note(step.next, at - 1, Math.max(0, at - step.width));
          break;
        case 'reach':
          if (at !== slots[step.slot]) return FAILED;
          break;
        case 'atomic':
          at = this.attempt(step.body, at);
          break;
        case 'look':
        case 'lookNot':
          if ((this.attempt(step.body, at) === FAILED) === (step.op === 'look')) return FAILED;
      }
      step = step.next;
    }
    return FAILED;
  }

  private run({ table, least, most, next }: Instruction & { op: 'run' }, at: number): number {
    const end = this.endOfRun(table, at, most);
    if (end > at + least) this.note(next, end - 1, at + least);
    return end < at + least ? FAILED : end;
  }

  /** Of bytes whose entry in the table is `entry`. */
  private endOfRun(table: ByteTable, start: number, most: number, entry = 1): number {
    const { subject } = this;
    const limit = Math.min(subject.length, start + most);
    let at = start;
    while (at < limit && table[subject.charCodeAt(at) & 0xff] === entry) at++;
    this.stepsLeft -= (at - start) >> 2;
    return at;
  }

  private reference(step: Instruction & { op: 'reference' }, at: number): number {
    const [start, end] = [this.slots[2 * step.number], this.slots[2 * step.number + 1]];
    if (start < 0) return FAILED;
    const wanted = this.subject.slice(start, end);
    const found = this.subject.slice(at, at + wanted.length);
    this.stepsLeft -= wanted.length;
    const isSame = step.ignoresCase ? toLower(found) === toLower(wanted) : found === wanted;
    return isSame ? at + wanted.length : FAILED;
  }

  private note(instruction: Instruction, at: number, last: number): void {
    this.stepsLeft--;
    this.waysBack.push({ instruction, at, last, trailLength: this.trail.length });
    this.checkMemory();
  }

  private set(slot: number, offset: number): void {
    this.trail.push(slot, this.slots[slot]);
    this.slots[slot] = offset;
    this.checkMemory();
  }

  private checkMemory(): void {
    if (this.waysBack.length + this.trail.length / 2 > MOST_WAYS_BACK)
      throw new RegexLimitError('heap limit exceeded');
  }

  private undo(trailLength: number): void {
    const { trail, slots } = this;
    while (trail.length > trailLength) {
      const offset = trail.pop()!;
      slots[trail.pop()!] = offset;
    }
  }
}
