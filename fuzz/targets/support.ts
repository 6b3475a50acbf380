import { readFileSync } from 'node:fs';
import { inspect, isDeepStrictEqual } from 'node:util';
import { globSync } from 'tinyglobby';
import type { Random } from '../engine/target.js';

export function projectFiles(pattern: string): string[] {
  return globSync(pattern)
    .sort()
    .map((file) => readFileSync(file, 'latin1'));
}

/** The first group of each match in the project's cases, without repeats. */
export function fromCases(pattern: RegExp): string[] {
  const matches = projectFiles('cases/*.vtc').flatMap((text) => [...text.matchAll(pattern)]);
  return [...new Set(matches.map(([, found]) => found))];
}

const MOST_PIECES = 200;

/** As a network might deliver it: short inputs at times byte by byte. */
export function inPieces(input: string, random: Random): string[] {
  const longest = Math.max(1 << random.below(8), (2 * input.length) / MOST_PIECES);
  const pieces: string[] = [];
  for (let at = 0; at < input.length; at += pieces[pieces.length - 1].length)
    pieces.push(input.slice(at, at + 1 + random.below(longest)));
  return pieces;
}

/** Lends bytes as the host does, and spoils them afterwards. */
export function lend(piece: string, borrower: (bytes: Buffer) => void): void {
  const bytes = Buffer.from(piece, 'latin1');
  borrower(bytes);
  bytes.fill(0xee);
}

/** Unlike `assert`, this takes no longer when the values are huge. */
export function expectSame(one: unknown, other: unknown, what: string): void {
  if (isDeepStrictEqual(one, other)) return;
  const show = (value: unknown): string => inspect(value, { maxStringLength: 200 }).slice(0, 1500);
  throw new Error(`${what}:\n${show(one)}\n${show(other)}`);
}

/** What `read` makes of the input, which must not depend on how it arrives. */
export function wholeAndSplit<Result>(
  input: string,
  random: Random,
  read: (pieces: readonly string[]) => Result,
): Result {
  const whole = read([input]);
  expectSame(whole, read(inPieces(input, random)), 'Whole and split input differ');
  return whole;
}

/** The result, or the parser's own error. Any other passes through. */
export function orRefusal<Result, Refusal>(
  kind: abstract new (...values: never[]) => Refusal,
  parse: () => Result,
): Result | Refusal {
  try {
    return parse();
  } catch (error) {
    if (error instanceof kind) return error;
    throw error;
  }
}
