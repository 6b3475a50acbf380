import { createHash } from 'node:crypto';

/** Repeatable choices. */
export class Dice {
  private count = 0;

  constructor(private readonly seed: number) {}

  below(limit: number): number {
    return createHash('md5').update(`${this.seed} ${this.count++}`).digest().readUInt32LE() % limit;
  }

  oneIn(count: number): boolean {
    return this.below(count) === 0;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)];
  }
}
