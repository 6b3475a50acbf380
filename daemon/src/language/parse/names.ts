import { NOT_IN_HEADER_NAME } from '../../vocabulary/operations/headers.js';
import { findVariable } from '../../vocabulary/variables/index.js';
import { LIMITS } from '../limits.js';
import { across, at, reject } from '../source/diagnostics.js';
import type { Token } from '../source/token.js';
import type { Declared, DeclaredKind, SymbolKind, VclSymbol } from '../symbols.js';
import type { Place } from '../tree.js';
import type { Parser } from './parser.js';

/** No symbol has more dotted parts than this. */
const MOST_PARTS = 3;

/** The words of `a.b.c`, from the current token on. Moves nothing. */
export function dottedName(parser: Parser): Token[] {
  const words = [parser.require('ID')];
  while (
    parser.peek(2 * words.length - 1).kind === '.' &&
    parser.peek(2 * words.length).kind === 'ID'
  ) {
    words.push(parser.peek(2 * words.length));
  }
  return words;
}

function textOf(words: readonly Token[]): string {
  return words.map((word) => word.text).join('.');
}

function spanOf(words: readonly Token[]): string {
  return across(words[0], words[words.length - 1]);
}

function skip(parser: Parser, words: readonly Token[]): void {
  for (let count = 2 * words.length - 1; count > 0; count--) parser.next();
}

function lookUp(parser: Parser, name: string, kind?: SymbolKind): VclSymbol | undefined {
  const variable = findVariable(name);
  if (variable && (!variable.onlySyntax || variable.onlySyntax === parser.syntax)) {
    return { kind: 'var', name: variable.name };
  }
  const symbols = parser.unit.symbols.all(name);
  return symbols.find((symbol) => symbol.kind === kind) ?? symbols[0];
}

/** Takes the longest run of words that names a symbol. The rest are its properties. */
export function acceptSymbol(parser: Parser, preferred?: SymbolKind): VclSymbol | undefined {
  const words = dottedName(parser).slice(0, MOST_PARTS);
  const isDotted = words.length > 1;
  for (; words.length > 0; words.pop()) {
    const symbol = lookUp(parser, textOf(words), preferred);
    if (!symbol || (symbol.kind === 'vmod' && isDotted)) continue;
    skip(parser, words);
    return symbol;
  }
  return undefined;
}

export function notFound(words: readonly Token[]): string {
  const name = textOf(words);
  const syntax = findVariable(name)?.onlySyntax;
  const range = syntax === 40 ? 'VCL syntax <= 4.0' : '4.1 <= VCL syntax';
  const note = syntax ? ` (Only available when ${range})` : '';
  return `Symbol not found: '${name}'${note}\nAt: ${spanOf(words)}`;
}

function originOf(symbol: VclSymbol): string {
  if ('definedAt' in symbol && symbol.definedAt) {
    return `Symbol was defined here: ${at(symbol.definedAt)}`;
  }
  if ('firstReference' in symbol && symbol.firstReference) {
    return `Symbol was declared here: ${at(symbol.firstReference)}`;
  }
  return 'Symbol was builtin\n';
}

function kindOf({ kind }: VclSymbol): string {
  return kind === 'keyword' ? 'func' : kind;
}

function wrongKind(words: readonly Token[], symbol: VclSymbol, expected: SymbolKind): string {
  const problem = `has wrong type (${kindOf(symbol)}), expected ${expected}`;
  return `Symbol '${textOf(words)}' ${problem}:\nAt: ${spanOf(words)}${originOf(symbol)}`;
}

/** Takes a whole dotted name, which must be a symbol of that kind. */
export function expectSymbol<Kind extends SymbolKind>(
  parser: Parser,
  kind: Kind,
): VclSymbol & { kind: Kind } {
  const words = dottedName(parser);
  const symbol = lookUp(parser, textOf(words), kind);
  if (!symbol || symbol.kind === 'vmod') reject(notFound(words));
  if (symbol.kind !== kind) {
    reject(parser.syntax < 41 ? notFound(words) : wrongKind(words, symbol, kind));
  }
  skip(parser, words);
  return symbol as VclSymbol & { kind: Kind };
}

/** What follows `req.http` and the like. */
export function readHeaderName(parser: Parser, variable: string): Place {
  parser.expect('.');
  const token = parser.accept('CSTR') ?? parser.expect('ID');
  const name = token.value;
  if (token.kind === 'CSTR' && parser.syntax < 41) {
    reject(`Quoted headers are available for VCL >= 4.1.\nAt:${at(token)}`);
  }
  const invalid = NOT_IN_HEADER_NAME.exec(name);
  if (invalid) {
    const shown = JSON.stringify(invalid[0]).slice(1, -1);
    reject(`Invalid character '${shown}' in header name.\n${at(token)}`);
  }
  if (name === '') reject(`A header name cannot be empty.\n${at(token)}`);
  if (name.length > LIMITS.headerNameLength) {
    reject(`HTTP header (${name.slice(0, 20)}..) is too long.\n${at(token)}`);
  }
  const { headerSpellings } = parser.unit;
  const key = `${variable}.${name.toLowerCase()}`;
  const header = headerSpellings.get(key) ?? name;
  headerSpellings.set(key, header);
  return { variable, header };
}

/** The variable after `set` or `unset`. */
export function readPlace(parser: Parser): Place {
  const words = dottedName(parser);
  const headers = findVariable(textOf(words.slice(0, 2)));
  if (headers?.type !== 'HEADER') return { variable: expectSymbol(parser, 'var').name };
  if (words.length > 3) reject(notFound(words));
  skip(parser, words.slice(0, 2));
  return readHeaderName(parser, headers.name);
}

export function refuseReservedPrefix(name: Token): void {
  if (/^vcl_/i.test(name.text)) reject(`Symbols named 'vcl_*' are reserved.\nAt:${at(name)}`);
}

/** Takes the name of a new thing, which `what` describes. */
export function readPlainName(parser: Parser, what: string): Token {
  const words = dottedName(parser);
  if (words.length > 1) {
    reject(`Name of ${what}, '${textOf(words)}', contains illegal character '.'\n${spanOf(words)}`);
  }
  return parser.next();
}

/** The subroutine or import that already has this name. In 4.1, nothing else may have it. */
export function claimSharedName(
  parser: Parser,
  name: Token,
  kind: 'sub' | 'vmod',
): VclSymbol | undefined {
  const symbol = lookUp(parser, name.text, kind);
  if (!symbol || symbol.kind === kind) return symbol;
  return parser.syntax < 41 ? undefined : reject(wrongKind([name], symbol, kind));
}

/** Defines an ACL, backend, probe or object, which may have been named already. */
export function define(parser: Parser, name: Token, kind: DeclaredKind): Declared {
  const found = lookUp(parser, name.text, kind);
  const isStrict = parser.syntax >= 41;
  const existing = found?.kind === 'reserved' && !isStrict ? undefined : found;
  if (existing && 'definedAt' in existing && existing.definedAt) {
    const problem =
      existing.kind === kind
        ? `${kind[0].toUpperCase()}${kind.slice(1)} '${name.text}' redefined.`
        : `Name '${name.text}' already defined.`;
    reject(`${problem}\n${at(name)}First definition:\n${at(existing.definedAt)}`);
  }
  if (existing && existing.kind !== kind) {
    reject(`Name ${name.text} must have type '${kindOf(existing)}'.\n${at(name)}`);
  }
  if (isStrict) refuseReservedPrefix(name);
  const symbol = (existing as Declared | undefined) ?? parser.unit.symbols.declare(kind, name.text);
  symbol.definedAt = name;
  return symbol;
}
