import { BUILTIN_VCL } from '../builtin.js';
import { across, at, reject, withNote } from '../source/diagnostics.js';
import type { Token } from '../source/token.js';
import { SUBROUTINES } from '../../facts/tables/vcl-subroutines.js';
import type { Declared } from '../symbols.js';
import { Procedure } from '../tree.js';
import type { Unit } from '../unit.js';
import { readAcl } from './acls.js';
import { readBackend } from './backends.js';
import { readAnyExpression, readExpression } from './expressions.js';
import { readImport } from './imports.js';
import { claimSharedName, readPlainName } from './names.js';
import { Parser } from './parser.js';
import { readProbe } from './probes.js';
import { readBlock, refuseInlineC, STATEMENTS } from './statements.js';

/** The subroutines that may be defined several times, and are then joined. */
const EXTENSIBLE: readonly string[] = BUILTIN_VCL.match(/(?<=^sub )\w+/gm) ?? [];

function readVersion(parser: Parser, keyword: Token): void {
  const silly = (token: Token): string =>
    `Don't play silly buggers with VCL version numbers\n${at(token)}`;
  const number = withNote(
    () => parser.expect('FNUM'),
    () => silly(parser.token),
  );
  if (!/^\d\.\d$/.test(number.text)) reject(silly(number));
  const syntax = Number(number.text.replace('.', ''));
  const place = (): string => across(keyword, number);
  if (syntax !== 40 && syntax !== 41)
    reject(`VCL version ${number.text} not supported.\n${place()}`);
  if (!parser.accept(';')) reject(`Expected 'vcl N.N;' found no semi-colon\n${place()}`);
  if (syntax > (parser.unit.syntax || syntax)) {
    reject(`VCL version ${number.text} higher than the top level version 4.0\n${place()}`);
  }
  parser.declareSyntax(keyword.source, syntax);
}

function claimSubroutine(parser: Parser, name: Token): Declared {
  const known = claimSharedName(parser, name, 'sub') as Declared | undefined;
  if (known && EXTENSIBLE.includes(known.name)) return known;
  if (/^vcl_/i.test(name.text)) {
    reject(
      `The names 'vcl_*' are reserved for subroutines.\n${at(name)}` +
        `Valid vcl_* subroutines are:\n${EXTENSIBLE.map((valid) => `\t${valid}\n`).join('')}`,
    );
  }
  if (known?.definedAt) {
    reject(
      `Subroutine '${name.text}' redefined\n${at(name)}Previously defined here:\n${at(known.definedAt)}`,
    );
  }
  return known ?? parser.unit.symbols.declare('sub', name.text);
}

function readSubroutine(parser: Parser): void {
  const name = readPlainName(parser, 'subroutine');
  const symbol = claimSubroutine(parser, name);
  symbol.definedAt ??= name;
  const { procedures } = parser.unit;
  const builtIn = SUBROUTINES.find((subroutine) => symbol.name === `vcl_${subroutine}`);
  parser.procedure = procedures.get(symbol) ?? new Procedure(symbol, builtIn);
  procedures.set(symbol, parser.procedure);
  for (const statement of readBlock(parser)) parser.procedure.body.push(statement);
}

const DECLARATIONS = new Map<string, (parser: Parser, keyword: Token) => void>([
  ['acl', readAcl],
  ['sub', readSubroutine],
  ['backend', readBackend],
  ['probe', readProbe],
  ['import', readImport],
  ['vcl', readVersion],
]);

function predefine({ symbols, options }: Unit): void {
  for (const name of DECLARATIONS.keys()) symbols.add(name, { kind: 'reserved', name });
  for (const name of Object.keys(STATEMENTS)) symbols.add(name, { kind: 'action', name });
  for (const name of ['true', 'false', 'default', 'regsub', 'regsuball']) {
    symbols.add(name, { kind: 'keyword', name });
  }
  for (const name of EXTENSIBLE) symbols.declare('sub', name);
  for (const name of options.labels) symbols.add(name, { kind: 'vcl', name });
  for (const name of options.stores) symbols.add(`storage.${name}`, { kind: 'stevedore', name });
  for (const name of options.sockets ?? []) symbols.add(`socket.${name}`, { kind: 'socket', name });
}

/** Fills the unit with the declarations of the tokens. */
export function parseProgram(tokens: readonly Token[], unit: Unit): void {
  predefine(unit);
  const parser = new Parser(tokens, unit, {
    converted: readExpression,
    unconverted: readAnyExpression,
  });
  if (!parser.seesWord('vcl')) {
    reject(
      'VCL version declaration missing\nUpdate your VCL to Version 4 syntax, and add\n' +
        `\tvcl 4.1;\non the first line of the VCL files.\n${at(parser.token)}`,
    );
  }
  while (!parser.sees('EOI')) {
    if (parser.sees('CSRC')) refuseInlineC(parser);
    const keyword = parser.next();
    const read = DECLARATIONS.get(keyword.text);
    if (!read) {
      reject(
        "Expected one of\n\t'acl', 'sub', 'backend', 'probe', 'import',  or 'vcl'\n" +
          `Found: '${keyword.text}' at\n${at(keyword)}`,
      );
    }
    read(parser, keyword);
  }
}
