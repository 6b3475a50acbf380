import { asBytes, wholeCharacters } from '../../../daemon/src/index.js';
import { ExpectationFailure, ScriptError, type ScriptFailure } from '../language/errors.js';
import type { Word } from '../language/word.js';
import type { Context } from './context.js';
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
 * something, undefined if that is absent, and otherwise the word's own text. `mistake` is what is
 * wrong with the relation whatever the values are.
 */
export function expectRelation(
  { script, actor }: Context,
  relation: readonly Word[],
  resolve: (word: Word) => string | undefined,
  mistake?: ScriptFailure,
): void {
  const [left, operator, right] = relation;
  const { lenient } = script.settings;
  const actual = resolve(left);
  const expected = resolve(right);
  const holdsInVarnishtest = holds(actual, operator, expected, right);
  if (mistake && !holdsInVarnishtest && !lenient) throw mistake;
  actor.object(mistake);
  const failure = (hint?: string): ExpectationFailure =>
    new ExpectationFailure(
      `Expected ${left.text} ${operator.text} ${brief(expected ?? UNDEFINED)}`,
      {
        at: left.span,
        label: `was ${brief(actual ?? UNDEFINED)}`,
        actual: actual ?? UNDEFINED,
        expected: operator.text === '==' ? (expected ?? UNDEFINED) : undefined,
        hint,
      },
    );
  if (holdsInVarnishtest) {
    const doubt = mistake ? undefined : doubtAbout(relation, actual, expected);
    if (doubt) actor.object(failure(doubt));
  } else if (lenient || operator.text !== '!~' || !matchesNothing(actual, right)) {
    throw failure();
  }
}

/** varnishtest tries the pattern on the text "<undef>". */
function matchesNothing(actual: string | undefined, pattern: Word): boolean {
  return actual === undefined && !pattern.text.includes('undef');
}

/** Why a relation holds only by varnishtest's way of reading what is absent or no number. */
function doubtAbout(
  [left, { text: operator }, right]: readonly Word[],
  actual: string | undefined,
  expected: string | undefined,
): string | undefined {
  const ifAbsent = `If it may be absent, write "expect ${left.text} == ${UNDEFINED}".`;
  if (operator === '~' && matchesNothing(actual, right))
    return `What is absent matches no pattern, unless the pattern spells out undef. ${ifAbsent}`;
  if (operator === '!=' && actual === undefined && expected === '')
    return `What is absent has no value. ${ifAbsent}`;
  if (operator === '==' && actual === undefined && expected === undefined)
    return `Both sides are absent. ${ifAbsent}`;
  if (operator !== '==' && expected === undefined && actual !== undefined && operator !== '!=')
    return `${right.text} is absent, so there is nothing to compare with.`;
  if (isIntegerOperator(operator) && ![actual, expected].every(startsWithInteger))
    return `${operator} compares numbers, and this is none. ${actual === undefined ? ifAbsent : 'Use ~ to look inside a text.'}`;
  return undefined;
}

export function isIntegerOperator(operator: string): boolean {
  return Object.hasOwn(INTEGER_ORDERS, operator);
}

export function startsWithInteger(text = ''): boolean {
  return /^\s*[-+]?\d/.test(text);
}

export function holds(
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
  if (isIntegerOperator(name)) return INTEGER_ORDERS[name](toInteger(left), toInteger(right));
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
export function toReal(text = ''): number {
  return /^\s*-?(\d+(\.\d*)?|\.\d+)\s*$/.test(text) ? Number(text) : NaN;
}

const BRIEF_CHARACTERS = 60;

/** A value on one short line, in quotes unless it is a number or absent. */
export function brief(value: string): string {
  if (value === UNDEFINED || /^-?\d{1,20}(\.\d{1,20})?$/.test(value)) return value;
  const quoted = JSON.stringify(wholeCharacters(asBytes(value), 0, BRIEF_CHARACTERS));
  return value.length > BRIEF_CHARACTERS ? `${quoted}... (${value.length} bytes)` : quoted;
}
