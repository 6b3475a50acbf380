import { accessTo, variableNamed } from '../../vocabulary/variables/index.js';
import type { Operation } from '../../vocabulary/operations/operations.js';
import { across, at, reject } from '../source/diagnostics.js';
import type { Token } from '../source/token.js';
import type { Declared, DeclaredKind, ObjectClass, VclSymbol } from '../symbols.js';
import type { Expression } from '../tree.js';
import type { VclType } from '../../facts/tables/vcl-types.js';
import { readCall, withCallNote } from './calls.js';
import { operation, toStringType } from './conversions.js';
import { constant, literal, readQuantity, readString } from './literals.js';
import {
  acceptSymbol,
  dottedName,
  notFound,
  readHeaderName,
  refuseReservedPrefix,
} from './names.js';
import type { Parser } from './parser.js';

/** The types whose values are declared, and so may be named before their declaration. */
const DECLARED_AS: Partial<Record<VclType, DeclaredKind>> = {
  ACL: 'acl',
  BACKEND: 'backend',
  PROBE: 'probe',
  SUB: 'sub',
};

const PROPERTIES = new Map<string, { name: Operation; type: VclType; isCalled: boolean }>([
  ['STRING.upper', { name: 'upper', type: 'STRING', isCalled: true }],
  ['STRING.lower', { name: 'lower', type: 'STRING', isCalled: true }],
  ['BACKEND.resolve', { name: 'resolve', type: 'BACKEND', isCalled: true }],
  ['STEVEDORE.free_space', { name: 'freeSpace', type: 'BYTES', isCalled: false }],
  ['STEVEDORE.used_space', { name: 'usedSpace', type: 'BYTES', isCalled: false }],
  ['STEVEDORE.happy', { name: 'isHappy', type: 'BOOL', isCalled: false }],
]);

function readVariable(parser: Parser, name: string, expected: VclType, first: Token): Expression {
  const variable = variableNamed(name);
  const { type } = variable;
  const place = type === 'HEADER' ? readHeaderName(parser, name) : { variable: name };
  parser.restrict(accessTo(variable, parser.syntax, place.header).read, 'Not available', first);
  if (type !== 'HEADER') return { kind: 'read', type, place };
  return expected === 'HEADER'
    ? { kind: 'header', type, place }
    : { kind: 'read', type: 'STRING', place };
}

export function reference(symbol: Declared, token: Token): Expression {
  symbol.firstReference ??= token;
  const type = symbol.class?.path ?? (symbol.kind.toUpperCase() as VclType);
  return { kind: 'declared', type, symbol };
}

function readSubstitution(parser: Parser, name: 'regsub' | 'regsuball'): Expression {
  const operands = (['STRING', 'REGEX', 'STRING'] as const).map((type, index) => {
    parser.expect(index === 0 ? '(' : ',');
    return parser.expression(type);
  });
  parser.expect(')');
  return operation('STRING', name, ...operands);
}

function readKeyword(parser: Parser, name: string, expected: VclType, first: Token): Expression {
  if (name === 'regsub' || name === 'regsuball') {
    return withCallNote(parser, first, () => readSubstitution(parser, name));
  }
  if (name !== 'default') return literal('BOOL', name === 'true');
  if (expected === 'BACKEND' || expected === 'PROBE') return { kind: 'default', type: expected };
  return reject(`Symbol 'default' is a reserved word.\n${at(first)}`);
}

function readSymbol(
  parser: Parser,
  symbol: VclSymbol,
  expected: VclType,
  first: Token,
): Expression {
  switch (symbol.kind) {
    case 'var':
      return readVariable(parser, symbol.name, expected, first);
    case 'keyword':
      return readKeyword(parser, symbol.name, expected, first);
    case 'func':
      return requireValue(readCall(parser, symbol, first), first);
    case 'stevedore':
      return constant('STEVEDORE', { kind: 'store', text: symbol.name });
    case 'socket':
      return constant('SOCKET', { kind: 'socket', text: symbol.name });
    case 'sub':
      if (expected === 'SUB') return reference(symbol, first);
      return reject(`Symbol '${symbol.name}' can only be used as a SUB expression\n${at(first)}`);
    case 'acl':
    case 'backend':
    case 'probe':
    case 'instance':
      return reference(symbol, first);
    default: {
      if (symbol.kind === 'object') refuseMethodOfClass(parser, symbol, first);
      const origin =
        symbol.kind === 'vmod' ? `That symbol was defined here:\n${at(symbol.definedAt)}` : '';
      return reject(
        `Symbol '${first.text}' type (${symbol.kind}) cannot be used in expression.\n${at(first)}${origin}`,
      );
    }
  }
}

export function refuseMethodOfClass(
  parser: Parser,
  { path, methods }: ObjectClass,
  first: Token,
): void {
  const name = parser.peek(1);
  if (!parser.sees('.') || !methods.has(name.text.toLowerCase())) return;
  reject(
    `Syntax error.\n${across(first, name)}A method needs an object: make one with 'new x = ${path}(...)'.\n`,
  );
}

function requireValue(call: Expression, name: Token): Expression {
  return call.type === 'VOID' ? reject(`Function returns VOID:\n${at(name)}`) : call;
}

function readName(parser: Parser, expected: VclType): Expression {
  const first = parser.token;
  const kind = DECLARED_AS[expected];
  const symbol = acceptSymbol(parser, kind);
  if (symbol) return readSymbol(parser, symbol, expected, first);
  const words = dottedName(parser);
  if (!kind || words.length > 1) reject(notFound(words));
  if (kind !== 'sub' && parser.syntax >= 41) refuseReservedPrefix(first);
  return reference(parser.unit.symbols.declare(kind, parser.next().text), first);
}

function readNegative(parser: Parser, expected: VclType): Expression {
  const minus = parser.next();
  if (parser.sees('CNUM') || parser.sees('FNUM')) return readQuantity(parser, expected, -1);
  // As in Varnish, the sign applies to all that follows: -a + b is -(a + b).
  const operand = parser.anyExpression(expected);
  if (!['INT', 'REAL', 'DURATION'].includes(operand.type)) {
    reject(`Operator - not possible on type ${operand.type}.\n${at(minus)}`);
  }
  return { kind: 'negate', type: operand.type, operand };
}

function readPrimary(parser: Parser, expected: VclType): Expression {
  const { token } = parser;
  switch (token.kind) {
    case '(': {
      parser.next();
      const inner = parser.anyExpression(expected);
      parser.expect(')');
      return inner;
    }
    case 'ID':
      return readName(parser, expected);
    case 'CSTR':
      return readString(parser, expected);
    case 'CBLOB':
      return constant('BLOB', { kind: 'blob', text: parser.next().value });
    case 'CNUM':
    case 'FNUM':
      return readQuantity(parser, expected, 1);
    case '-':
      if (expected !== 'BYTES') return readNegative(parser, expected);
  }
  return reject(`Unknown token '${token.text}' when looking for ${expected}\n\n${at(token)}`);
}

/** `.name` or `.name(...)` after a value or an object. */
export function readProperty(parser: Parser, owner: Expression): Expression {
  parser.expect('.');
  const name = parser.expect('ID');
  const receiver = owner.kind === 'declared' ? owner.symbol : undefined;
  const method = receiver?.class?.methods.get(name.text.toLowerCase());
  if (method) return readCall(parser, method, name, receiver);
  const property = PROPERTIES.get(`${owner.type}.${name.text.toLowerCase()}`);
  if (!property) {
    const type = owner.type === 'STRING' ? 'STRINGS' : owner.type;
    reject(`Unknown property '${name.text}' for type ${type}\n${at(name)}`);
  }
  if (property.isCalled) {
    parser.expect('(');
    parser.expect(')');
  }
  return operation(property.type, property.name, owner);
}

export function readOperand(parser: Parser, expected: VclType): Expression {
  let operand = readPrimary(parser, expected);
  if (operand.type === 'HEADER' && expected !== 'HEADER') operand = toStringType(operand);
  while (parser.sees('.')) {
    parser.deepen();
    const name = parser.peek(1);
    operand = requireValue(readProperty(parser, operand), name);
  }
  return operand;
}
