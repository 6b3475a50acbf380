import { accessTo, variableNamed } from '../../tables/variables.js';
import { across, reject } from '../source/diagnostics.js';
import type { Arithmetic, Expression, Place, Statement } from '../tree.js';
import type { VclType } from '../types.js';
import { operation } from './conversions.js';
import { arithmetic, join, requireText } from './expressions.js';
import { readPlace } from './names.js';
import type { Parser } from './parser.js';

/** By the variable's type: the operators besides `=`, and the type that follows each. */
const UPDATES: Partial<Record<VclType, Partial<Record<string, VclType>>>> = {
  INT: { '+=': 'INT', '-=': 'INT', '*=': 'INT', '/=': 'INT' },
  BYTES: { '+=': 'BYTES', '-=': 'BYTES', '*=': 'REAL', '/=': 'REAL' },
  DURATION: { '+=': 'DURATION', '-=': 'DURATION', '*=': 'REAL', '/=': 'REAL' },
  STRING: { '+=': 'STRING' },
};

function readTarget(parser: Parser, verb: 'set' | 'unset'): Place {
  const first = parser.token;
  const place = readPlace(parser);
  if (parser.sees('.')) parser.require(verb === 'set' ? '=' : ';');
  const access = accessTo(variableNamed(place.variable), parser.syntax, place.header);
  if (access[verb] === 0) {
    const problem = verb === 'set' && access.read ? 'is read only' : `cannot be ${verb}`;
    reject(`${across(first, parser.previous)}Variable ${problem}.\n`);
  }
  parser.restrict(access[verb], `Cannot be ${verb}`, first, parser.previous);
  return place;
}

/** A body takes a BLOB's bytes, and the text of anything else. */
function readBody(parser: Parser): Expression {
  const first = parser.token;
  const value = parser.anyExpression(parser.sees('CBLOB') ? 'BLOB' : 'STRING');
  return value.type === 'BLOB'
    ? operation('STRING', 'blobBytes', value)
    : requireText(parser, value, first);
}

function readAssignment(parser: Parser, place: Place): Statement {
  const declared = variableNamed(place.variable).type;
  const type = declared === 'HEADER' ? 'STRING' : declared;
  if (type === 'BODY') {
    const kind = (parser.accept('+=') ?? parser.expect('=')).kind === '=' ? 'set' : 'append';
    return { kind, place, value: readBody(parser) };
  }
  const operandType = UPDATES[type]?.[parser.token.kind];
  if (!operandType) {
    parser.expect('=');
    return { kind: 'set', place, value: parser.expression(type) };
  }
  const operator = parser.next().text[0] as Arithmetic;
  const current: Expression = { kind: 'read', type, place };
  const operand = parser.expression(operandType);
  const value =
    type === 'STRING' ? join([current, operand]) : arithmetic(type, current, operator, operand);
  return { kind: 'set', place, value };
}

export function readSet(parser: Parser): Statement {
  const statement = readAssignment(parser, readTarget(parser, 'set'));
  parser.expect(';');
  return statement;
}

export function readUnset(parser: Parser): Statement {
  const place = readTarget(parser, 'unset');
  parser.expect(';');
  return { kind: 'unset', place };
}
