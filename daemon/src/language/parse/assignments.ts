import { accessTo, variableNamed } from '../../vocabulary/variables/index.js';
import { across, CompileError, reject } from '../source/diagnostics.js';
import type { Arithmetic, Expression, Place, Statement } from '../tree.js';
import type { VclType } from '../../facts/tables/vcl-types.js';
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

/** Reads a statement's variable, and has `readRest` read what follows it. */
function readChange(
  parser: Parser,
  verb: 'set' | 'unset',
  readRest: (place: Place) => Statement,
): Statement {
  const first = parser.token;
  const place = readPlace(parser);
  if (parser.sees('.')) parser.require(verb === 'set' ? '=' : ';');
  const access = accessTo(variableNamed(place.variable), parser.syntax, place.header);
  const last = parser.previous;
  if (access[verb] !== 0) {
    parser.restrict(access[verb], `Cannot be ${verb}`, first, last);
    return readRest(place);
  }
  // Whether it is also out of place, which is said first, is known only once all calls are.
  const refusal = `Variable ${verb === 'set' && access.read ? 'is read only' : `cannot be ${verb}`}`;
  const mask = access.read | access.set | access.unset;
  parser.procedure.uses.push({ mask, complaint: 'Not available', refusal, first, last });
  try {
    return readRest(place);
  } catch (error) {
    if (!(error instanceof CompileError)) throw error;
    return reject(`${across(first, last)}${refusal}.\n`);
  }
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
  const statement = readChange(parser, 'set', (place) => readAssignment(parser, place));
  parser.expect(';');
  return statement;
}

export function readUnset(parser: Parser): Statement {
  const statement = readChange(parser, 'unset', (place) => ({ kind: 'unset', place }));
  parser.expect(';');
  return statement;
}
