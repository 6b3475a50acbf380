import fc from 'fast-check';
import type { Parser } from '../../src/wire/parser.js';

export function bytes(maxLength = 60, minLength = 0): fc.Arbitrary<string> {
  return fc
    .uint8Array({ minLength, maxLength })
    .map((each) => Buffer.from(each).toString('latin1'));
}

/** Lengths of the pieces that input arrives in, used over and over. */
export const pieceLengths = fc.array(fc.integer({ min: 1, max: 20 }), { minLength: 1 });

/** Feeds parsers as a connection does. Each value, or an error, is an entry of the result. */
export function parseInPieces(
  input: string,
  lengths: number[],
  parserAfter: (values: any[]) => Parser<unknown>,
): { values: any[]; rest: string } {
  const values: unknown[] = [];
  let unread = '';
  try {
    for (let offset = 0, turn = 0; offset < input.length; turn++) {
      unread += input.slice(offset, (offset += lengths[turn % lengths.length]));
      for (let parsed; (parsed = parserAfter(values)(unread));) {
        values.push(parsed.value);
        unread = unread.slice(parsed.length);
      }
    }
  } catch (error) {
    return { values: [...values, (error as Error).constructor.name], rest: '' };
  }
  return { values, rest: unread };
}

export function hex(text: string): string {
  return Buffer.from(text, 'latin1').toString('hex');
}
