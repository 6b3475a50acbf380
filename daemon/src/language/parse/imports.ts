import type { Bytes } from '../../base/bytes.js';
import { maskOf } from '../../facts/tables/vcl-subroutines.js';
import { ModuleError } from '../../transaction/modules/registry.js';
import { parseSignature, SignatureError } from '../../transaction/modules/signature.js';
import type { Vmod, VmodFunction } from '../../transaction/modules/vmod.js';
import { across, at, reject } from '../source/diagnostics.js';
import type { Token } from '../source/token.js';
import type { Callable } from '../symbols.js';
import type { Unit } from '../unit.js';
import { claimSharedName, refuseReservedPrefix } from './names.js';
import type { Parser } from './parser.js';

/** Each function under each of its names, in lower case. */
function callablesOf(owner: string, functions: readonly VmodFunction[]): [string, Callable][] {
  return functions.flatMap(({ signature: text, onlyIn, aliases = [], suspends, unsetIsNull }) => {
    const signature = parseSignature(text);
    const callable: Callable = {
      kind: 'func',
      path: `${owner}.${signature.name}`,
      signature,
      mask: maskOf(onlyIn ?? ['all']),
      suspends: suspends === true,
      unsetIsNull: unsetIsNull === true,
    };
    return [signature.name, ...aliases].map((name): [string, Callable] => [
      name.toLowerCase(),
      callable,
    ]);
  });
}

function addSymbols({ symbols }: Unit, module: Vmod, alias: string): void {
  for (const [name, callable] of callablesOf(module.name, module.functions ?? [])) {
    symbols.add(`${alias}.${name}`, callable);
  }
  for (const declared of module.classes ?? []) {
    const signature = parseSignature(declared.signature);
    const path = `${module.name}.${signature.name}` as const;
    const methods = new Map(callablesOf(path, declared.methods));
    symbols.add(`${alias}.${signature.name}`, { kind: 'object', path, signature, methods });
  }
}

function findModule(unit: Unit, name: Token, from: Bytes | undefined): Vmod {
  const known = unit.modules.get(name.text);
  if (known) return known;
  const found = unit.options.modules.find(name.text, from, unit.options);
  if (!found)
    reject(
      `Could not find VMOD ${name.text}\nCould not load VMOD ${name.text}: it is neither bundled nor on vmod_path.\n${at(name)}`,
    );
  if (found.source) unit.userModules.push(found.source);
  return found.module;
}

function readOrigin(parser: Parser): Bytes | undefined {
  if (!parser.sees('ID')) return undefined;
  if (!parser.acceptWord('from')) reject(`Expected 'from path ...'\n${at(parser.token)}`);
  const path = parser.expect('CSTR');
  if (!parser.unit.options.parameters.vcc_feature.unsafe_path && path.value.includes('/')) {
    reject(`'import ... from path ...' is unsafe.\nAt:${at(path)}`);
  }
  return path.value;
}

export function readImport(parser: Parser, keyword: Token): void {
  const { unit } = parser;
  const name = parser.expect('ID');
  const alias = parser.acceptWord('as') ? parser.expect('ID') : name;
  refuseReservedPrefix(alias);
  const earlier = claimSharedName(parser, alias, 'vmod');
  const from = readOrigin(parser);
  parser.expect(';');
  if (earlier?.kind === 'vmod') {
    if (earlier.name === name.text) return;
    reject(
      `Another module already imported as ${alias.text}.\n${across(keyword, parser.previous)}`,
    );
  }
  try {
    const module = findModule(unit, name, from);
    addSymbols(unit, module, alias.text);
    unit.modules.set(name.text, module);
  } catch (error) {
    if (!(error instanceof ModuleError || error instanceof SignatureError)) throw error;
    reject(`Could not open VMOD ${name.text}\n\t${error.message}\n${at(name)}`);
  }
  unit.symbols.add(alias.text, { kind: 'vmod', name: name.text, definedAt: keyword });
}
