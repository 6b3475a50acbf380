import { at, reject } from '../source/diagnostics.js';
import type { Token } from '../source/token.js';
import { type Action, maskOf, RETURNS, type Scope } from '../../facts/tables/vcl-subroutines.js';
import type { Block, Branch, Expression, Statement } from '../tree.js';
import { readSet, readUnset } from './assignments.js';
import { readArguments, readCall } from './calls.js';
import { keptInWorkspace, operation, toList } from './conversions.js';
import { literal } from './literals.js';
import {
  acceptSymbol,
  define,
  dottedName,
  expectSymbol,
  notFound,
  readPlainName,
} from './names.js';
import { readProperty, reference, refuseMethodOfClass } from './operands.js';
import type { Parser } from './parser.js';

const ACTIONS: ReadonlySet<string> = new Set(Object.values(RETURNS).flat());

function readBranch(parser: Parser): Branch {
  parser.expect('(');
  const condition = parser.expression('BOOL');
  parser.expect(')');
  return { condition, body: readBlock(parser) };
}

function readIf(parser: Parser): Statement {
  const branches = [readBranch(parser)];
  for (;;) {
    if (parser.acceptWord('else')) {
      if (parser.sees('{')) return { kind: 'if', branches, otherwise: readBlock(parser) };
      if (!parser.acceptWord('if')) {
        reject(`'else' must be followed by 'if' or '{'\n${at(parser.token)}`);
      }
    } else if (!['elseif', 'elsif', 'elif'].some((word) => parser.acceptWord(word))) {
      return { kind: 'if', branches };
    }
    branches.push(readBranch(parser));
  }
}

function readCallStatement(parser: Parser): Statement {
  const token = parser.require('ID');
  const target = parser.expression('SUB');
  parser.expect(';');
  if (target.kind !== 'declared')
    reject(`Only a subroutine's name can follow 'call'.\n${at(token)}`);
  parser.procedure.calls.push({ callee: target.symbol, token });
  return { kind: 'call', callee: target.symbol };
}

function readReturnArguments(parser: Parser, action: Action): Expression[] {
  switch (action) {
    case 'synth':
    case 'error': {
      const status = parser.expression('INT');
      if (!parser.accept(',')) return [status];
      const reason = parser.expression('STRING');
      // Unlike a header's value, a constant is not in the workspace yet.
      return [
        status,
        reason.kind === 'literal' ? operation('STRING', 'keep', reason) : keptInWorkspace(reason),
      ];
    }
    case 'pass':
      return [parser.expression('DURATION')];
    case 'fail':
      return [parser.expression('STRING')];
    case 'vcl': {
      const { name } = expectSymbol(parser, 'vcl');
      parser.unit.labels.add(name);
      return [literal('STRING', name)];
    }
    default:
      return reject(`Arguments not allowed.\n${at(parser.previous)}`);
  }
}

function readReturn(parser: Parser): Statement {
  if (!parser.procedure.builtIn && parser.accept(';')) return { kind: 'return', operands: [] };
  parser.expect('(');
  const name = parser.expect('ID');
  if (!ACTIONS.has(name.text)) reject(`Expected return action name.\n${at(name)}`);
  const action = name.text as Action;
  if (!parser.procedure.returns.has(action)) parser.procedure.returns.set(action, name);
  let operands: Expression[] = [];
  if (parser.accept('(')) {
    operands = readReturnArguments(parser, action);
    parser.expect(')');
  } else if (action === 'synth' || action === 'vcl') {
    reject(`Missing argument.\n${at(parser.token)}`);
  }
  parser.expect(')');
  parser.expect(';');
  return { kind: 'return', action, operands };
}

function readNew(parser: Parser, keyword: Token): Statement {
  parser.restrict(maskOf(['init']), 'Not a valid action', keyword);
  const object = define(parser, readPlainName(parser, 'VCL object'), 'instance');
  parser.expect('=');
  const first = parser.token;
  const objectClass = expectSymbol(parser, 'object');
  object.class = objectClass;
  const operands = readArguments(parser, objectClass.signature, first);
  parser.expect(';');
  return { kind: 'new', object, class: objectClass, operands };
}

type StatementReader = (parser: Parser, keyword: Token) => Statement;

/** `keyword(STRING);` */
function textAction(
  scopes: readonly Scope[],
  build: (text: Expression) => Expression,
): StatementReader {
  return (parser, keyword) => {
    parser.restrict(maskOf(scopes), 'Not a valid action', keyword);
    parser.expect('(');
    const expression = build(parser.expression('STRING'));
    parser.expect(')');
    parser.expect(';');
    return { kind: 'evaluate', expression };
  };
}

export const STATEMENTS: Readonly<Record<string, StatementReader>> = {
  ban: textAction(['all'], (text) => operation('VOID', 'ban', keptInWorkspace(text))),
  call: readCallStatement,
  hash_data: textAction(['hash'], (text) =>
    text.kind === 'join'
      ? operation('VOID', 'hashPieces', toList(text))
      : operation('VOID', 'hashData', text),
  ),
  if: readIf,
  new: readNew,
  return: readReturn,
  set: readSet,
  synthetic: textAction(['synth', 'backend_error'], (text) =>
    operation('VOID', 'synthetic', toList(text)),
  ),
  unset: readUnset,
};

function readNamedStatement(parser: Parser): Statement {
  const first = parser.token;
  const symbol =
    acceptSymbol(parser) ?? reject(`${notFound(dottedName(parser))}Symbol not found.\n`);
  if (symbol.kind === 'action') return STATEMENTS[symbol.name](parser, first);
  if (symbol.kind === 'object') refuseMethodOfClass(parser, symbol, first);
  let expression: Expression;
  if (symbol.kind === 'func') expression = readCall(parser, symbol, first);
  else if (symbol.kind === 'instance') expression = readProperty(parser, reference(symbol, first));
  else reject(`Symbol cannot be used here.\n${at(first)}`);
  parser.nested(() => {
    for (; parser.sees('.'); parser.deepen()) expression = readProperty(parser, expression);
  });
  parser.expect(';');
  return { kind: 'evaluate', expression };
}

export function refuseInlineC(parser: Parser): never {
  const advice = 'vtcd runs no C: write a module in JavaScript or TypeScript instead.';
  return reject(`Inline-C not allowed\n${at(parser.token)}${advice}\n`);
}

function readStatement(parser: Parser): Statement {
  if (parser.sees('ID')) return readNamedStatement(parser);
  if (parser.sees('{')) return { kind: 'block', body: readBlock(parser) };
  if (parser.sees('CSRC')) refuseInlineC(parser);
  if (parser.sees('EOI')) reject('End of input while parsing compound statement\n');
  return reject(`Expected an action, 'if', '{' or '}'\n${at(parser.token)}`);
}

export function readBlock(parser: Parser): Block {
  return parser.nested(() => {
    parser.expect('{');
    const body: Statement[] = [{ kind: 'tracePoint', token: parser.token }];
    while (!parser.accept('}')) {
      const statement = readStatement(parser);
      body.push(statement);
      if (statement.kind === 'if') body.push({ kind: 'tracePoint', token: parser.token });
    }
    return body;
  });
}
