// Where a VCL uses modules, and replacing those uses with what a script's -stub gives.
import { BUNDLED_MODULE_NAMES } from '../../../daemon/src/index.js';
import { ScriptError } from '../language/errors.js';
import type { Span } from '../language/source.js';
import { didYouMean } from '../language/suggest.js';
import {
  argumentLists,
  closerOf,
  declarations,
  erase,
  spelled,
  startsWith,
  type Piece,
} from './piece.js';
import { keepChecks } from './stubbed-calls.js';

export interface Import {
  readonly module: string;
  readonly alias: string;
  readonly pieces: readonly Piece[];
}

export interface ModuleCall {
  /** As written: "digest.hash_md5", or with an object's name "country.lookup". */
  readonly name: string;
  readonly from: Import;
  /** `new` makes an object, and a statement's value is not used. */
  readonly role: 'new' | 'statement' | 'value';
  /** All that goes if the call does. */
  readonly pieces: readonly Piece[];
  /** Between the brackets. */
  readonly inside: readonly Piece[];
}

export function importsOf(pieces: readonly Piece[]): Import[] {
  return pieces.flatMap((_, index) => {
    if (!startsWith(pieces, index, 'import', null) || pieces[index - 1]?.kind === '.') return [];
    let end = index + 2;
    const alias = startsWith(pieces, end, 'as', null) ? pieces[(end += 2) - 1] : pieces[index + 1];
    if (pieces[end]?.text === 'from') end += 2;
    if (pieces[end]?.kind !== ';') return [];
    return [
      { module: pieces[index + 1].text, alias: alias.text, pieces: pieces.slice(index, end + 1) },
    ];
  });
}

export function callsOf(pieces: readonly Piece[], imports: readonly Import[]): ModuleCall[] {
  const owners = new Map(imports.map((each) => [each.alias, each]));
  const isNew = (index: number): boolean => startsWith(pieces, index - 3, 'new', null, '=');
  const starts = [...pieces.keys()].filter(
    (index) => startsWith(pieces, index, null, '.', null, '(') && pieces[index - 1]?.kind !== '.',
  );
  for (const index of starts.filter(isNew)) {
    const from = owners.get(pieces[index].text);
    if (from) owners.set(pieces[index - 2].text, from);
  }
  return starts.flatMap((index) => {
    const from = owners.get(pieces[index].text);
    if (!from) return [];
    const end = closerOf(pieces, index + 3);
    const isAlone = ['{', '}', ';'].includes(pieces[index - 1]?.kind);
    const role = isNew(index) ? 'new' : isAlone ? 'statement' : 'value';
    const last = role !== 'value' && pieces[end + 1]?.kind === ';' ? end + 1 : end;
    return {
      name: `${pieces[index].text}.${pieces[index + 2].text}`,
      from,
      role,
      pieces: pieces.slice(role === 'new' ? index - 3 : index, last + 1),
      inside: pieces.slice(index + 4, end),
    };
  });
}

export interface Stub {
  /** A module, or a call as the VCL writes it. */
  readonly name: string;
  readonly at: Span;
  /** VCL on one line, given the call's arguments. */
  readonly expression: ((callArguments: readonly string[]) => string) | undefined;
}

export interface Stubbing {
  readonly stubs: ReadonlyMap<string, Stub>;
  /** The stubs that the VCL must have a use for. */
  readonly required: readonly string[];
}

/**
 * A module that we have keeps the calls that no stub names. Any other goes entirely. Returns whether
 * that may have left a backend, a probe or an ACL unused.
 */
export function applyStubs(pieces: readonly Piece[], { stubs, required }: Stubbing): boolean {
  const imports = importsOf(pieces);
  const calls = callsOf(pieces, imports);
  checkNames(
    required.map((name) => stubs.get(name)!),
    [...imports.map(({ module }) => module), ...calls.map(({ name }) => name)],
  );
  const lacking = calls.filter(
    ({ name, from }) => stubs.has(name) && !BUNDLED_MODULE_NAMES.includes(from.module),
  );
  const absent = new Set([...stubs.keys(), ...lacking.map(({ from }) => from.module)]);
  for (const each of imports) if (absent.has(each.module)) erase(each.pieces);
  const replaced = calls.filter(({ name, from }) => stubs.has(name) || absent.has(from.module));
  const isGone = ({ from }: ModuleCall): boolean => absent.has(from.module);
  keepChecks(
    pieces,
    replaced.filter(isGone),
    replaced.filter((call) => !isGone(call)),
  );
  // Backwards, so that a call among another's arguments is replaced first.
  for (const call of replaced.toReversed()) {
    const expression = call.role === 'value' ? valueOf(call, stubs, replaced) : '';
    erase(call.pieces);
    call.pieces[0].replace(expression);
  }
  const declared = ['acl', 'backend', 'probe'].flatMap((kind) => declarations(pieces, kind));
  const names = new Set(declared.map(({ name }) => name.text));
  return replaced.some(({ inside }) => inside.some(({ text }) => names.has(text)));
}

function checkNames(stubs: readonly Stub[], known: readonly string[]): void {
  for (const { name, at } of stubs) {
    if (known.includes(name)) continue;
    throw new ScriptError(`The VCL neither imports nor calls ${name}`, {
      at,
      hint: didYouMean(name, known) ?? 'Name a module, MODULE.FUNCTION or OBJECT.METHOD.',
    });
  }
}

function valueOf(
  call: ModuleCall,
  stubs: ReadonlyMap<string, Stub>,
  replaced: readonly ModuleCall[],
): string {
  const expression = stubs.get(call.name)?.expression;
  if (expression) return expression(argumentsOf(call.inside));
  const [first, , last] = call.pieces;
  // The stub of the call around it may well not use this argument.
  if (replaced.some(({ inside }) => inside.includes(first))) return call.name;
  throw new ScriptError(
    `${call.name} needs a value, since the script stands in for ${call.from.module}`,
    {
      at: { ...first.span, end: last.span.end },
      hint: `Add: -stub ${call.name} VALUE`,
    },
  );
}

/** Each as VCL, without the name that it may be passed by. */
export function argumentsOf(inside: readonly Piece[]): string[] {
  return argumentLists(inside).map(spelled);
}
