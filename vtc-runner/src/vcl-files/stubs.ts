// Replacing the uses of modules with what a script's -stub gives.
import { BUNDLED_MODULE_NAMES } from '../../../daemon/src/index.js';
import { ScriptError } from '../language/errors.js';
import type { Span } from '../language/source.js';
import { didYouMean } from '../language/suggest.js';
import { argumentsOf, callsOf, importsOf, type ModuleCall } from './modules.js';
import { declarations, erase, type Piece } from './piece.js';
import { keepChecks } from './stubbed-calls.js';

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
