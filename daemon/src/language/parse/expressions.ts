import { literal } from './literals.js';
import { across, at, reject } from '../source/diagnostics.js';
import type { Token } from '../source/token.js';
import type { Arithmetic, Comparison, Expression } from '../tree.js';
import type { VclType } from '../../facts/tables/vcl-types.js';
import { keptInWorkspace, toStringType, toTruth } from './conversions.js';
import { readOperand } from './operands.js';
import type { Parser } from './parser.js';

/** By the left type, then the right: the type of a sum or difference. */
const SUMS: Partial<Record<VclType, Partial<Record<VclType, VclType>>>> = {
  INT: { INT: 'INT', REAL: 'REAL' },
  REAL: { INT: 'REAL', REAL: 'REAL' },
  BYTES: { BYTES: 'BYTES' },
  DURATION: { DURATION: 'DURATION' },
  TIME: { DURATION: 'TIME' },
};

/** By the left type: what it is multiplied and divided by. An INT always serves. */
const FACTORS: Partial<Record<VclType, VclType>> = {
  INT: 'INT',
  REAL: 'REAL',
  DURATION: 'REAL',
  BYTES: 'REAL',
};

const ORDERED: readonly VclType[] = ['INT', 'REAL', 'BYTES', 'DURATION', 'TIME', 'STRING'];
const UNORDERED: readonly VclType[] = ['BOOL', 'IP', 'BACKEND', 'ACL', 'PROBE', 'STEVEDORE', 'SUB'];

export function arithmetic(
  type: VclType,
  left: Expression,
  operator: Arithmetic,
  right: Expression,
): Expression {
  return { kind: 'arithmetic', type, operator, left, right };
}

export function join(operands: readonly Expression[]): Expression {
  return { kind: 'join', type: 'STRING', operands };
}

function impossible(left: Expression, operator: Token, right: Expression, last?: Token): never {
  const place = last ? across(operator, last) : at(operator);
  return reject(`${left.type} ${operator.text} ${right.type} not possible.\n${place}`);
}

function readProduct(parser: Parser, expected: VclType): Expression {
  let left = readOperand(parser, expected);
  while (parser.sees('*') || parser.sees('/') || parser.sees('%')) {
    parser.deepen();
    const operator = parser.next();
    if (operator.kind === '%' && left.type !== 'INT') {
      reject(`Operator % only possible on INT.\n${at(operator)}`);
    }
    const factor =
      FACTORS[left.type] ??
      reject(`Operator ${operator.text} not possible on type ${left.type}.\n${at(operator)}`);
    const right = readOperand(parser, factor);
    if (right.type !== 'INT' && right.type !== factor) impossible(left, operator, right);
    left = arithmetic(left.type, left, operator.kind as Arithmetic, right);
  }
  return left;
}

/** `text + a + b ...`, which may be long, and so is kept flat. */
function readConcatenation(parser: Parser, operands: Expression[]): Expression {
  while (parser.sees('+') || parser.sees('-')) {
    const operator = parser.next();
    const right = parser.nested(() => readProduct(parser, 'STRING'));
    if (operator.kind === '-') impossible(join(operands), operator, right, parser.previous);
    const text = requireText(parser, right);
    const [head] = operands;
    // Varnish too joins leading constants, which shows wherever the pieces are logged.
    if (operands.length === 1 && head.kind === 'literal' && text.kind === 'literal') {
      operands[0] = literal('STRING', `${head.value}${text.value}`);
    } else {
      operands.push(text);
    }
  }
  return operands.length === 1 ? operands[0] : join(operands);
}

function readSum(parser: Parser, expected: VclType): Expression {
  let left = readProduct(parser, expected);
  while (parser.sees('+') || parser.sees('-')) {
    if (left.type === 'STRING') return readConcatenation(parser, [left]);
    parser.deepen();
    const operator = parser.next();
    const sums = SUMS[left.type];
    const addend = left.type === 'TIME' ? 'DURATION' : left.type;
    const right = readProduct(parser, sums ? addend : expected);
    const isInterval = operator.kind === '-' && left.type === 'TIME' && right.type === 'TIME';
    const type = isInterval ? 'DURATION' : sums?.[right.type];
    if (type) {
      left = arithmetic(type, left, operator.kind as Arithmetic, right);
    } else if (operator.kind === '+' && expected === 'STRING') {
      return readConcatenation(parser, [requireText(parser, left), requireText(parser, right)]);
    } else {
      impossible(left, operator, right, parser.previous);
    }
  }
  return left;
}

function readMatch(parser: Parser, left: Expression): Expression {
  const isNegated = parser.next().kind === '!~';
  const first = parser.token;
  const type = left.type === 'IP' ? 'ACL' : 'REGEX';
  const right = requireType(parser, readOperand(parser, type), type, first);
  const match: Expression = {
    kind: 'match',
    type: 'BOOL',
    operator: '~',
    left: keptInWorkspace(left),
    right,
  };
  return isNegated ? { kind: 'not', type: 'BOOL', operand: match } : match;
}

function isComparable(type: VclType, operator: string): boolean {
  if (operator.endsWith('~')) return type === 'STRING' || type === 'IP';
  if (ORDERED.includes(type)) return true;
  return (operator === '==' || operator === '!=') && UNORDERED.includes(type);
}

function readComparison(parser: Parser, expected: VclType): Expression {
  const left = readSum(parser, expected);
  const operator = parser.token;
  if (!['==', '!=', '<', '<=', '>', '>=', '~', '!~'].includes(operator.kind)) return left;
  if (!isComparable(left.type, operator.kind)) {
    reject(`Operator ${operator.text} not possible on ${left.type}\n${at(operator)}`);
  }
  if (operator.kind.endsWith('~')) return readMatch(parser, left);
  parser.next();
  const right = readSum(parser, left.type);
  if (right.type !== left.type) {
    reject(
      `Comparison of different types: ${left.type} '${operator.text}' ${right.type}\n${at(operator)}`,
    );
  }
  return { kind: 'compare', type: 'BOOL', operator: operator.kind as Comparison, left, right };
}

function requireTruth(
  expression: Expression,
  operator: Token,
  side: 'preceded' | 'followed',
): Expression {
  const truth = toTruth(expression);
  if (truth.type === 'BOOL') return truth;
  return reject(
    `'${operator.text}' must be ${side} by BOOL, found ${truth.type}.\n${at(operator)}`,
  );
}

function readNegation(parser: Parser, expected: VclType): Expression {
  const operator = parser.accept('!');
  const operand = parser.nested(() => readComparison(parser, expected));
  if (!operator) return operand;
  return { kind: 'not', type: 'BOOL', operand: requireTruth(operand, operator, 'followed') };
}

function readChain(parser: Parser, kind: 'and' | 'or', readLink: () => Expression): Expression {
  const symbol = kind === 'and' ? '&&' : '||';
  const first = readLink();
  if (!parser.sees(symbol)) return first;
  const operands = [requireTruth(first, parser.token, 'preceded')];
  for (let operator; (operator = parser.accept(symbol));) {
    operands.push(requireTruth(readLink(), operator, 'followed'));
  }
  return { kind, type: 'BOOL', operands };
}

/** An expression of whatever type it has. `expected` only decides how literals and names are read. */
export function readAnyExpression(parser: Parser, expected: VclType): Expression {
  return readChain(parser, 'or', () =>
    readChain(parser, 'and', () => readNegation(parser, expected)),
  );
}

export function requireText(parser: Parser, expression: Expression, first?: Token): Expression {
  const text = toStringType(expression);
  if (text.type === 'STRING') return text;
  const detail = first ? mismatch(parser, text, 'STRING', first) : '';
  return reject(`Cannot convert ${text.type} to STRING.\n${at(parser.token)}${detail}`);
}

function mismatch(parser: Parser, expression: Expression, type: VclType, first: Token): string {
  const place = across(first, parser.previous);
  return `Expression has type ${expression.type}, expected ${type}\n${place}`;
}

function requireType(parser: Parser, found: Expression, type: VclType, first: Token): Expression {
  return found.type === type ? found : reject(mismatch(parser, found, type, first));
}

/** An expression of that type, converted to it where VCL does so by itself. */
export function readExpression(parser: Parser, type: VclType): Expression {
  const first = parser.token;
  const found = readAnyExpression(parser, type);
  if (type === 'STRING') return requireText(parser, found, first);
  return requireType(parser, type === 'BOOL' ? toTruth(found) : found, type, first);
}
