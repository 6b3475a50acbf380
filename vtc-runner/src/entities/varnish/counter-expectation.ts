import { COUNTERS, globMatcher } from '../../../../daemon/src/index.js';
import {
  COUNTS,
  didYouMean,
  ExpectationFailure,
  isSlipOf,
  ScriptError,
  vainRelation,
  type Word,
} from '../../engine/index.js';

export type CounterValues = ReadonlyMap<string, bigint>;

const RELATIONS: Readonly<Record<string, (left: bigint, right: bigint) => boolean>> = {
  '==': (left, right) => left === right,
  '!=': (left, right) => left !== right,
  '<': (left, right) => left < right,
  '<=': (left, right) => left <= right,
  '>': (left, right) => left > right,
  '>=': (left, right) => left >= right,
};

/** The counters whose names fit a shell pattern. */
export function matchingCounters(values: CounterValues, pattern: string): [string, bigint][] {
  const fits = globMatcher(pattern);
  return [...values].filter(([name]) => fits(name));
}

/** The first that fits. A pattern without a dot is about "MAIN.". */
function findCounter(values: CounterValues, pattern: string): [string, bigint] | undefined {
  return matchingCounters(values, pattern.includes('.') ? pattern : `MAIN.${pattern}`).at(0);
}

/** Returns what is wrong with the counters, or nothing if the expectation holds. */
export type CounterExpectation = (values: CounterValues) => ExpectationFailure | undefined;

export function parseCounterExpectation(
  pattern: Word,
  operator?: Word,
  operand?: Word,
): CounterExpectation {
  if (pattern.text.startsWith('!')) {
    if (operator)
      throw new ScriptError('-expect !PATTERN takes no comparison', { at: operator.span });
    return (values) => checkAbsent(values, pattern);
  }
  if (!operator || !operand) {
    throw new ScriptError('-expect is missing its comparison', {
      at: pattern.span,
      hint: 'For example: -expect cache_hit == 1',
    });
  }
  if (!Object.hasOwn(RELATIONS, operator.text)) {
    throw new ScriptError(`"${operator.text}" is not a comparison`, {
      at: operator.span,
      hint: `Use one of ${Object.keys(RELATIONS).join(' ')}`,
    });
  }
  return (values) => checkRelation(values, pattern, operator, operand);
}

/** MAIN's counters are always there. Of others, `>= 0` and `!` tell whether they exist. */
export function vainCounterExpectation(words: readonly Word[]): ScriptError | undefined {
  const [pattern] = words;
  const [, negation, name] = /^(!?)(?:MAIN\.)?(\w+)$/.exec(pattern.text) ?? [];
  if (name === undefined) return undefined;
  if (!negation) {
    const isField = (text: string): boolean => !COUNTS.has(text);
    return vainRelation(words, { isField, rangeOf: () => COUNTS });
  }
  const meant = Object.keys(COUNTERS.MAIN).find((each) => isSlipOf(name, each));
  if (meant === undefined || Object.hasOwn(COUNTERS.MAIN, name)) return undefined;
  const hint = `Did you mean "${meant} == 0"?`;
  return new ScriptError(`There is never a counter ${name}, so this cannot fail`, {
    at: pattern.span,
    hint,
  });
}

function checkAbsent(values: CounterValues, pattern: Word): ExpectationFailure | undefined {
  const found = findCounter(values, pattern.text.slice(1));
  return found && new ExpectationFailure(`The counter ${found[0]} exists`, { at: pattern.span });
}

function checkRelation(
  values: CounterValues,
  pattern: Word,
  operator: Word,
  operand: Word,
): ExpectationFailure | undefined {
  const left = findCounter(values, pattern.text);
  if (!left) return noSuchCounter(values, pattern);
  const literal = parseNumber(operand.text);
  const right = literal ?? findCounter(values, operand.text)?.[1];
  if (right === undefined) return noSuchCounter(values, operand);
  if (RELATIONS[operator.text](left[1], right)) return undefined;
  const wanted = literal === undefined ? `${operand.text} (${right})` : operand.text;
  return new ExpectationFailure(`Expected ${left[0]} ${operator.text} ${wanted}`, {
    at: pattern.span,
    label: `was ${left[1]}`,
  });
}

function parseNumber(text: string): bigint | undefined {
  if (/^0[0-7]+$/.test(text)) return BigInt(`0o${text}`);
  return /^(\d+|0x[\da-f]+)$/i.test(text) ? BigInt(text) : undefined;
}

function noSuchCounter(values: CounterValues, pattern: Word): ExpectationFailure {
  const names = [...values.keys()].flatMap((name) => [name, name.replace(/^MAIN\./, '')]);
  const hint = values.has('MAIN.uptime')
    ? didYouMean(pattern.text, names)
    : 'The worker has not been started.';
  return new ExpectationFailure(`No counter matches ${pattern.text}`, { at: pattern.span, hint });
}
