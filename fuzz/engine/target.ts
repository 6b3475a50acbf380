import { hashText, SeededRandomness } from '../../vtc-runner/src/simulation/world/random.js';

export { SeededRandomness as Random };

/** One parser under test. Inputs are Latin-1: one character is one byte. */
export interface Target {
  /** Where mutation starts. */
  readonly seeds: readonly string[];
  /** Pieces of syntax that the seeds lack, or that are too rare among them. */
  readonly words: readonly string[];
  /** A change that keeps a structure, such as frames, that blind changes would break. */
  reshape?(input: string, random: SeededRandomness, mutate: (text: string) => string): string;
  /** Whatever it throws is a finding. It says whether the parser took the input. */
  run(input: string, random: SeededRandomness): boolean | Promise<boolean>;
}

/** A run draws only on its input, so that a saved input replays it. */
export async function runInput(target: Target, input: string): Promise<boolean> {
  return target.run(input, new SeededRandomness(hashText(input, 0)));
}
