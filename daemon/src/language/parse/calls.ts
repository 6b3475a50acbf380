import type { Parameter, Signature } from '../../transaction/modules/signature.js';
import { across, at, reject, withNote } from '../source/diagnostics.js';
import type { Token } from '../source/token.js';
import type { Callable, Declared } from '../symbols.js';
import type { Expression } from '../tree.js';
import { keptInWorkspace, toList } from './conversions.js';
import { literal } from './literals.js';
import type { Parser } from './parser.js';

export function withCallNote<Result>(parser: Parser, name: Token, read: () => Result): Result {
  return withNote(read, () => `While compiling function call:\n\n${across(name, parser.previous)}`);
}

function readChoice(parser: Parser, { choices }: Parameter): Expression {
  const word = parser.require('ID');
  if (!choices.includes(word.text)) {
    const list = choices.map((choice) => `\t${choice}\n`).join('');
    reject(`Wrong enum value.  Expected one of:\n${list}${at(word)}`);
  }
  return literal('ENUM', parser.next().text);
}

function readValue(parser: Parser, parameter: Parameter): Expression {
  switch (parameter.type) {
    case 'ENUM':
      return readChoice(parser, parameter);
    case 'STRANDS':
      return { kind: 'join', type: 'STRING', operands: [parser.expression('STRING')] };
    case 'STRAND_LIST':
      return toList(parser.expression('STRING'));
    case 'STRING':
      return keptInWorkspace(parser.expression('STRING'));
    default:
      return parser.expression(parameter.type);
  }
}

function readArgument(parser: Parser, parameter: Parameter): Expression {
  return withNote(
    () => readValue(parser, parameter),
    () =>
      `Expected argument: ${parameter.type.replace('STRAND_LIST', 'STRING')} ${parameter.name ?? '(unnamed argument)'}\n\n`,
  );
}

/** Positional arguments, then named ones. */
function readGiven(parser: Parser, { parameters }: Signature): Map<Parameter, Expression> {
  const given = new Map<Parameter, Expression>();
  const seesName = (): boolean => parser.sees('ID') && parser.peek(1).kind === '=';
  for (const parameter of parameters) {
    if (parser.sees(')') || seesName()) break;
    given.set(parameter, readArgument(parser, parameter));
    if (!parser.sees(')')) parser.expect(',');
  }
  while (seesName()) {
    const name = parser.token;
    const parameter =
      parameters.find((candidate) => candidate.name === name.text) ??
      reject(`Unknown argument '${name.text}'\n${at(name)}`);
    if (given.has(parameter)) reject(`Argument '${name.text}' already used\n${at(name)}`);
    parser.next();
    parser.next();
    given.set(parameter, readArgument(parser, parameter));
    if (!parser.sees(')')) parser.expect(',');
  }
  return given;
}

/** `(...)`, as one value for each of the signature's parameters. */
export function readArguments(parser: Parser, signature: Signature, name: Token): Expression[] {
  return withCallNote(parser, name, () => {
    parser.expect('(');
    const given = readGiven(parser, signature);
    const operands = signature.parameters.map((parameter, index) => {
      if (parameter.isRequired && !given.has(parameter)) {
        const which = parameter.name ? `'${parameter.name}'` : index + 1;
        reject(`Argument ${which} missing\n${at(parser.token)}`);
      }
      return given.get(parameter) ?? literal(parameter.type, parameter.defaultValue);
    });
    parser.expect(')');
    return operands;
  });
}

export function readCall(
  parser: Parser,
  callee: Callable,
  name: Token,
  receiver?: Declared,
): Expression {
  parser.restrict(callee.mask, 'Not available', name, parser.previous);
  parser.procedure.suspends ||= callee.suspends;
  const operands = readArguments(parser, callee.signature, name);
  const { result } = callee.signature;
  const type = result === 'STRANDS' || result === 'ENUM' ? 'STRING' : result;
  return { kind: 'call', type, callee, receiver, operands };
}
