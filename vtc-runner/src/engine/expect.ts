import { ExpectationFailure, ScriptError } from '../language/errors.js';
import type { Word } from '../language/word.js';
import { compilePattern } from './pattern.js';

/** How scripts spell a value that is absent. */
export const UNDEFINED = '<undef>';

type Order = (left: number, right: number) => boolean;

const REAL_ORDERS: Readonly<Record<string, Order>> = {
  '<': (left, right) => left < right,
  '<=': (left, right) => left <= right,
  '>': (left, right) => left > right,
  '>=': (left, right) => left >= right,
};

const INTEGER_ORDERS: Readonly<Record<string, Order>> = {
  '-eq': (left, right) => left === right,
  '-ne': (left, right) => left !== right,
  '-lt': REAL_ORDERS['<'],
  '-le': REAL_ORDERS['<='],
  '-gt': REAL_ORDERS['>'],
  '-ge': REAL_ORDERS['>='],
};

export const OPERATORS = [
  ...['==', '!=', '~', '!~'],
  ...Object.keys(REAL_ORDERS),
  ...Object.keys(INTEGER_ORDERS),
];

/**
 * `expect LEFT OPERATOR RIGHT`, for every protocol. `resolve` gives the value of a word that names
 * something, undefined if that is absent, and otherwise the word's own text.
 */
export function expectRelation(
  [left, operator, right]: readonly Word[],
  resolve: (word: Word) => string | undefined,
): void {
  const actual = resolve(left);
  const expected = resolve(right);
  if (holds(actual, operator, expected, right)) return;
  const wanted = brief(expected ?? UNDEFINED);
  throw new ExpectationFailure(`Expected ${left.text} ${operator.text} ${wanted}`, {
    at: left.span,
    label: `was ${brief(actual ?? UNDEFINED)}`,
    actual: actual ?? UNDEFINED,
    expected: operator.text === '==' ? (expected ?? UNDEFINED) : undefined,
  });
}

function holds(
  left: string | undefined,
  operator: Word,
  right: string | undefined,
  rightWord: Word,
): boolean {
  const name = operator.text;
  if (name === '==' || name === '!=') {
    return ((left ?? UNDEFINED) === (right ?? UNDEFINED)) === (name === '==');
  }
  if (name === '~' || name === '!~') {
    const pattern = compilePattern(right ?? UNDEFINED, { at: rightWord.span });
    return pattern.test(left ?? UNDEFINED) === (name === '~');
  }
  requireOperator(operator);
  if (name in INTEGER_ORDERS) return INTEGER_ORDERS[name](toInteger(left), toInteger(right));
  return REAL_ORDERS[name](toReal(left), toReal(right));
}

export function requireOperator({ text, span }: Word): void {
  if (OPERATORS.includes(text)) return;
  throw new ScriptError(`There is no operator "${text}"`, {
    at: span,
    hint: `The operators are ${OPERATORS.join(' ')}`,
  });
}

/** Scripts compare values such as "10s" or "0x1f", so this reads a leading number as C does. */
function toInteger(text = ''): number {
  const octal = /^\s*0[0-7]+/.exec(text);
  return (octal ? parseInt(octal[0], 8) : parseInt(text)) || 0;
}

/** What is not a plain decimal number is neither less nor greater than anything. */
function toReal(text = ''): number {
  return /^\s*-?(\d+(\.\d*)?|\.\d+)\s*$/.test(text) ? Number(text) : NaN;
}

const BRIEF_CHARACTERS = 60;

/** A value on one short line, in quotes unless it is a number or absent. */
export function brief(value: string): string {
  if (value === UNDEFINED || /^-?\d{1,20}(\.\d{1,20})?$/.test(value)) return value;
  const quoted = JSON.stringify(value.slice(0, BRIEF_CHARACTERS));
  return value.length > BRIEF_CHARACTERS ? `${quoted}... (${value.length} bytes)` : quoted;
}
