// Relations that cannot fail, or cannot mean what they say, whatever is received.
import { ScriptError } from '../language/errors.js';
import { didYouMean, isSlipOf } from '../language/suggest.js';
import type { Word } from '../language/word.js';
import {
  brief,
  holds,
  isIntegerOperator,
  requireOperator,
  startsWithInteger,
  toReal,
  UNDEFINED,
} from './expect.js';
import { compilePattern } from './pattern.js';
import type { Range } from './ranges.js';

/** What the words of a relation can name. */
export interface Vocabulary {
  readonly isField: (text: string) => boolean;
  readonly rangeOf: (field: string) => Range | undefined;
}

/** A field, and the text that it is compared with. */
interface Comparison {
  readonly field: string;
  readonly range: Range | undefined;
  readonly operator: Word;
  readonly value: Word;
}

type Mistake = ScriptError | undefined;

/** People write these to ask whether something is there at all. */
const PRESENCE_PATTERN = /^\^?(?:\.\*)?$/;
/** Without one of these, a pattern that matches the empty text matches at the start of any. */
const ASSERTION = /\$|\\[bBzZ]|\(\?<?[!=(]|\(\*/;
/** A Content-Security-Policy does have these quotes. */
const POLICY_KEYWORD = /^'(?:self|none|strict-dynamic|(?:unsafe|nonce|sha\d+)-.*)'$/;
const OTHER_UNDEFINED = /^(?:undef|<?undefined>?|<null>|<none>)$/i;

export function vainRelation(
  [left, operator, right]: readonly Word[],
  { isField, rangeOf }: Vocabulary,
): Mistake {
  requireOperator(operator);
  const [field, value] = isField(left.text) ? [left, right] : [right, left];
  if (!isField(field.text)) return vainTexts(left, operator, right);
  if (left.text === right.text)
    return refuse(
      right,
      `This compares ${left.text} with itself`,
      'To keep a value for later, use "capture".',
    );
  if (isField(value.text)) return undefined;
  const comparison = { field: field.text, range: rangeOf(field.text), operator, value };
  if (operator.text === '==' || operator.text === '!=')
    return foreignSyntax(comparison) ?? impossibleValue(comparison);
  if (field === right)
    return operator.text.endsWith('~') && !left.isComputed
      ? refuse(left, `This takes ${right.text} for the pattern`, 'Put the field on the left.')
      : undefined;
  return operator.text.endsWith('~')
    ? (foreignSyntax(comparison) ?? vainMatch(comparison))
    : vainBound(comparison);
}

/** `mayBeAbsent`: there may be no text at all, so ".*" does check something. */
export function vainPattern(pattern: Word, mayBeAbsent = false): Mistake {
  const { text, span: at } = pattern;
  const matchesEmpty = compilePattern(text, { at }).test('');
  if (!matchesEmpty || ASSERTION.test(text) || (mayBeAbsent && PRESENCE_PATTERN.test(text)))
    return undefined;
  const hint =
    'All of it may be left out. Write + for *, drop a stray |, or put ^ and $ around it.';
  return refuse(pattern, `The pattern ${brief(text)} matches any text`, hint);
}

function vainTexts(left: Word, operator: Word, right: Word): Mistake {
  if (left.isComputed || right.isComputed) return undefined;
  const isPlainlyText = left.quoting !== 'bare' || startsWithInteger(left.text);
  if (isPlainlyText && !holds(left.text, operator, right.text, right)) return undefined;
  const hint = 'Fields look like resp.status and req.http.Host.';
  return refuse(left, `${brief(left.text)} is no field, so this compares two fixed texts`, hint);
}

/** What other languages would read otherwise differs from every value. */
function foreignSyntax({ operator: { text: operator }, value }: Comparison): Mistake {
  const { text, quoting, isComputed } = value;
  if (!operator.startsWith('!') || text === UNDEFINED || isComputed) return undefined;
  const ifMeant = 'If the text is meant, put it in "quotes".';
  if (quoting === 'bare' && /^'.*'$/.test(text) && !POLICY_KEYWORD.test(text))
    return refuse(
      value,
      'Single quotes are part of the text',
      `Write "${text.slice(1, -1)}". ${ifMeant}`,
    );
  if (operator !== '!=') return undefined;
  if (quoting === 'bare' && (isSlipOf(text, UNDEFINED) || OTHER_UNDEFINED.test(text)))
    return refuse(
      value,
      `${text} is plain text here`,
      `What is absent equals ${UNDEFINED}. ${ifMeant}`,
    );
  if (quoting === 'bare' && /^\$?captured\.\w+$/.test(text))
    return refuse(value, `${text} is plain text here`, `Write \${${text.replace('$', '')}}.`);
  if (quoting !== 'quoted' && /^\^|\.[*+]/.test(text))
    return refuse(value, '!= compares whole texts, and this is a pattern', `Write !~. ${ifMeant}`);
  return undefined;
}

function impossibleValue({ field, range, operator, value }: Comparison): Mistake {
  const { text, quoting } = value;
  if (!range || text === UNDEFINED || range.has(text)) return undefined;
  if (range.isOnlyUsual && operator.text === '==' && quoting !== 'bare') return undefined;
  const guess = range.isOnlyUsual ? undefined : didYouMean(text, range.all ?? []);
  return refuse(value, `${field} is never ${brief(text)}`, guess ?? `It is ${range.description}.`);
}

function vainMatch({ field, range, operator, value }: Comparison): Mistake {
  if (
    range?.all &&
    (operator.text === '!~' || !range.isOnlyUsual) &&
    !value.text.includes('undef')
  ) {
    const pattern = compilePattern(value.text, { at: value.span });
    if (!range.all.some((each) => pattern.test(each)))
      return refuse(
        value,
        `${field} never matches ${brief(value.text)}`,
        `It is ${range.description}.`,
      );
  }
  return vainPattern(value, /\.(?:http\.|json)/.test(field));
}

function vainBound(comparison: Comparison): Mistake {
  const { field, range, operator, value } = comparison;
  const { text } = value;
  const isNumber = isIntegerOperator(operator.text)
    ? startsWithInteger(text)
    : !Number.isNaN(toReal(text));
  if (!isNumber)
    return refuse(
      value,
      `${operator.text} compares numbers, and ${brief(text)} is none`,
      'Texts are compared with == and !=.',
    );
  if (operator.text === '-eq') return undefined;
  if (operator.text === '-ne')
    return /^[1-9]\d*$/.test(text) ? impossibleValue(comparison) : undefined;
  const [limit, beyond] = /[>g]/.test(operator.text)
    ? [range?.least, 'less']
    : [range?.most, 'more'];
  if (limit === undefined || !holds(String(limit), operator, text, value)) return undefined;
  return refuse(
    value,
    `${field} is never ${beyond} than ${limit}, so this cannot fail`,
    'Tighten the bound.',
  );
}

function refuse({ span: at }: Word, message: string, hint: string): ScriptError {
  return new ScriptError(message, { at, hint });
}
