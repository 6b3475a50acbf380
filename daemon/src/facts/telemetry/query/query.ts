import { patternFault, type Pattern, type PatternCompiler } from '../reading/patterns.js';
import { afterPrefix, fieldOf, quotedFieldOf } from '../reading/record-text.js';
import type { TransactionGroup } from '../reading/transaction.js';
import { parseLines, QueryError } from './parse.js';
import {
  parseInteger,
  parseReal,
  TokenFault,
  type Comparison,
  type Expression,
  type Selector,
  type Token,
} from './syntax.js';

export type Query = (group: TransactionGroup) => boolean;

export interface QueryOptions {
  readonly ignoresCase: boolean;
  readonly compilePattern: PatternCompiler;
}

type TextTest = (text: string) => boolean;

/** Its lines are alternatives. Undefined if it has only blanks and comments. Throws `QueryError`. */
export function compileQuery(text: string, options: QueryOptions): Query | undefined {
  try {
    const operands = parseLines(text);
    return operands.length > 0 ? compile({ kind: 'or', operands }, options) : undefined;
  } catch (error) {
    throw error instanceof TokenFault ? new QueryError(text, error) : error;
  }
}

function compile(expression: Expression, options: QueryOptions): Query {
  switch (expression.kind) {
    case 'or':
    case 'and': {
      const operands = expression.operands.map((operand) => compile(operand, options));
      const method = expression.kind === 'or' ? 'some' : 'every';
      return (group) => operands[method]((operand) => operand(group));
    }
    case 'not': {
      const operand = compile(expression.operand, options);
      return (group) => !operand(group);
    }
    case 'vxid': {
      const test = compileComparison(expression.comparison, options);
      return (group) => group.some(({ id }) => test(String(id)));
    }
    case 'record': {
      const { selector, comparison } = expression;
      return compileSelector(
        selector,
        comparison ? compileComparison(comparison, options) : () => true,
      );
    }
  }
}

function compileSelector({ levels, tags, prefix, field }: Selector, test: TextTest): Query {
  const wanted = new Set(tags);
  const matches = (whole: string): boolean => {
    let text = prefix === null ? whole : afterPrefix(whole, prefix);
    if (text !== undefined && field !== null) text = quotedFieldOf(text, field);
    return text !== undefined && test(text);
  };
  return (group) =>
    group.some(
      ({ level, records }) =>
        (!levels || (level >= levels.least && level <= levels.most)) &&
        records.some(({ tag, text }) => wanted.has(tag) && matches(text)),
    );
}

function compileComparison(comparison: Comparison, options: QueryOptions): TextTest {
  const { operator } = comparison;
  switch (comparison.kind) {
    case 'integer':
      return (text) => holds(wholePart(firstWord(text)), operator, comparison.value);
    case 'real':
      return (text) => holds(parseReal(firstWord(text)), operator, comparison.value);
    case 'text': {
      const fold = (text: string): string => (options.ignoresCase ? text.toLowerCase() : text);
      const wanted = fold(comparison.operand.value);
      return (text) => (fold(text) === wanted) === (operator === 'eq');
    }
    case 'pattern': {
      const pattern = patternOf(comparison.operand, options);
      return (text) => pattern.test(text) === (operator === '~');
    }
  }
}

function patternOf(operand: Token, options: QueryOptions): Pattern {
  try {
    return options.compilePattern(operand.value, options.ignoresCase);
  } catch (error) {
    throw new TokenFault(`Regular expression error: ${patternFault(error).message}`, operand);
  }
}

function firstWord(text: string): string {
  return fieldOf(text, 1) ?? '';
}

function wholePart(text: string): bigint | number | undefined {
  const integer = parseInteger(text);
  if (integer !== undefined) return integer;
  const real = parseReal(text);
  return real === undefined ? undefined : Math.trunc(real);
}

/** Text that is no number satisfies no comparison, not even `!=`. */
function holds(
  left: bigint | number | undefined,
  operator: string,
  right: bigint | number,
): boolean {
  if (left === undefined) return false;
  if (left < right) return operator === '<' || operator === '<=' || operator === '!=';
  if (left > right) return operator === '>' || operator === '>=' || operator === '!=';
  return operator === '==' || operator === '<=' || operator === '>=';
}
