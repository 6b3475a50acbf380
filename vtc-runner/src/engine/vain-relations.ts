// Relations that cannot fail, or cannot mean what they say, whatever is received.
import { ScriptError } from '../language/errors.js';
import { didYouMean, isSlipOf } from '../language/suggest.js';
import type { Word } from '../language/word.js';
import {
  brief,
  holds,
  isIntegerOperator,
  isRealOperator,
  startsWithInteger,
  toReal,
  UNDEFINED,
} from './expect.js';
import { compilePattern } from './pattern.js';

/** The values that a field can have. */
export interface Range {
  /** Completes "It is ...". */
  readonly description: string;
  has(text: string): boolean;
  /** All of them, if they are few. */
  readonly all?: readonly string[];
  readonly least?: number;
  /** The field is text from the wire, so others are possible. */
  readonly isOnlyUsual?: boolean;
}

export const COUNTS: Range = {
  description: 'a whole number, in plain digits',
  has: (text) => /^(?:0|[1-9]\d*)$/.test(text),
  least: 0,
};

export function oneOf(all: readonly string[]): Range {
  return { description: `one of ${all.join(', ')}`, has: (text) => all.includes(text), all };
}

export const TRUTHS = oneOf(['true', 'false']);

/** What the words of a relation can name. */
export interface Vocabulary {
  readonly isField: (text: string) => boolean;
  readonly rangeOf: (field: string) => Range | undefined;
}

/** People write these to ask whether something is there at all. */
const PRESENCE_PATTERN = /^\^?(?:\.\*)?$/;
/** Without one of these, a pattern that matches the empty text matches at the start of any. */
const ASSERTION = /\$|\\[bBzZ]|\(\?<?[!=(]|\(\*/;

export function vainRelation(
  relation: readonly Word[],
  vocabulary: Vocabulary,
): ScriptError | undefined {
  const [left, operator, right] = relation;
  const [isLeftField, isRightField] = [left, right].map(({ text }) => vocabulary.isField(text));
  if (isLeftField && isRightField)
    return left.text === right.text
      ? refuse(
          right,
          `This compares ${left.text} with itself`,
          'To keep a value for later, use "capture".',
        )
      : undefined;
  if (isRightField)
    return operator.text.endsWith('=') && !isRealOperator(operator.text)
      ? vainValue(right, operator, left, vocabulary)
      : undefined;
  if (isLeftField) return vainValue(left, operator, right, vocabulary);
  if (left.isComputed || right.isComputed) return undefined;
  const isPlainlyText = left.quoting !== 'bare' || startsWithInteger(left.text);
  if (isPlainlyText && !holds(left.text, operator, right.text, right)) return undefined;
  return refuse(
    left,
    `${brief(left.text)} is no field, so this compares two fixed texts`,
    'Fields look like resp.status and req.http.Host.',
  );
}

/** `mayBeAbsent`: there may be no text at all, so ".*" does check something. */
export function vainPattern(pattern: Word, mayBeAbsent = false): ScriptError | undefined {
  const { text, span: at } = pattern;
  const matchesEmpty = compilePattern(text, { at }).test('');
  if (!matchesEmpty || ASSERTION.test(text) || (mayBeAbsent && PRESENCE_PATTERN.test(text)))
    return undefined;
  return refuse(
    pattern,
    `The pattern ${brief(text)} matches any text`,
    'All of it may be left out. Write + for *, drop a stray |, or put ^ and $ around it.',
  );
}

function vainValue(
  field: Word,
  operator: Word,
  value: Word,
  vocabulary: Vocabulary,
): ScriptError | undefined {
  const range = vocabulary.rangeOf(field.text);
  const { text } = value;
  const isNumeric = isIntegerOperator(operator.text) || isRealOperator(operator.text);
  if (isNumeric) return vainBound(field, operator, value, range);
  if (operator.text.endsWith('~')) {
    const pattern = compilePattern(text, { at: value.span });
    if (range?.all && ![...range.all, UNDEFINED].some((each) => pattern.test(each)))
      return refuse(
        value,
        `${field.text} never matches ${brief(text)}`,
        `It is ${range.description}.`,
      );
    return vainPattern(value, field.text.includes('.http.') || field.text.includes('.json'));
  }
  if (text === UNDEFINED) return undefined;
  if (
    operator.text === '!=' &&
    (isSlipOf(text, UNDEFINED) || /^(?:undef|<?undefined>?|<null>|<none>)$/i.test(text)) &&
    value.quoting === 'bare'
  )
    return refuse(
      value,
      `${text} is plain text here`,
      `What is absent equals ${UNDEFINED}. If the text is meant, put it in quotes.`,
    );
  if (!range || range.has(text)) return undefined;
  // A peer may send any nonsense on purpose.
  if (range.isOnlyUsual && operator.text === '==' && value.quoting !== 'bare') return undefined;
  const guess = range.all && didYouMean(text, range.all);
  return refuse(
    value,
    `${field.text} is never ${brief(text)}`,
    guess ?? `It is ${range.description}.`,
  );
}

function vainBound(
  field: Word,
  operator: Word,
  bound: Word,
  range: Range | undefined,
): ScriptError | undefined {
  const { text } = bound;
  const isNumber = isRealOperator(operator.text)
    ? !Number.isNaN(toReal(text))
    : startsWithInteger(text);
  if (!isNumber)
    return refuse(
      bound,
      `${operator.text} compares numbers, and ${brief(text)} is none`,
      'Texts are compared with == and !=.',
    );
  const isLowerBound = /^(?:>=?|-g[te])$/.test(operator.text);
  if (
    range?.least === undefined ||
    !isLowerBound ||
    !holds(String(range.least), operator, text, bound)
  )
    return undefined;
  return refuse(
    bound,
    `${field.text} is never less than ${range.least}, so this cannot fail`,
    'Raise the bound.',
  );
}

function refuse({ span: at }: Word, message: string, hint: string): ScriptError {
  return new ScriptError(message, { at, hint });
}
