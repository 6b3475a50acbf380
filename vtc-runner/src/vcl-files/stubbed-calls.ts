// A stub takes a call out of the copy. The call's mistakes must not go with it.
import type { ModuleCall } from './modules.js';
import { argumentLists, declarations, spelled, startsWith, type Piece } from './piece.js';
import { refuseForProduction } from './production.js';

const VARIABLE_ROOTS = /^(req|req_top|bereq|beresp|obj|resp|client|server|local|remote|sess)$/;
const STATEMENT_BOUNDS = ['{', '}', ';'];

/**
 * Call it before any is replaced. `gone` are the calls of modules that the copy does not import, and
 * `real` those of modules that it does. What a compiler can judge of them stays, as code that never runs.
 */
export function keepChecks(
  pieces: readonly Piece[],
  gone: readonly ModuleCall[],
  real: readonly ModuleCall[],
): void {
  const positions = new Map(pieces.map((piece, index) => [piece, index]));
  const goneStarts = new Set(gone.map((call) => call.pieces[0]));
  const isKnown = (part: readonly Piece[]): boolean => !part.some((each) => goneStarts.has(each));
  const subs = declarations(pieces, 'sub');
  const owners = new Map(subs.flatMap(({ name, body }) => body.map((each) => [each, name.text])));
  const checks = new Map<Piece, Set<string>>();
  for (const call of [...gone, ...real]) {
    const [first] = call.pieces;
    const index = positions.get(first)!;
    refuseMisplaced(call, owners.get(first), positions.get(call.from.pieces[0])! < index);
    const statement = statementAround(pieces, index);
    const end = statement.at(-1)!;
    const codes =
      !goneStarts.has(first) && isKnown(statement)
        ? asStatement(statement)
        : argumentLists(call.inside)
            .filter((list) => isKnown(list) && isText(list))
            .map((list) => `if ("" + (${spelled(list)})) {}`);
    if (!checks.has(end)) checks.set(end, new Set());
    for (const code of codes) checks.get(end)!.add(code.replace(/[\r\n]/g, ' '));
  }
  for (const [end, codes] of checks)
    if (codes.size > 0) end.suffix += ` if (false) { ${[...codes].join(' ')} }`;
}

function refuseMisplaced(call: ModuleCall, sub: string | undefined, isImported: boolean): void {
  const { name, role, pieces, from } = call;
  const refuse = (message: string, hint: string): never =>
    refuseForProduction(message, { at: pieces[0].span, hint });
  if (sub === undefined) refuse(`${name} is called outside a subroutine`, 'Move it into one.');
  if (role !== 'value' && pieces.at(-1)!.kind !== ';')
    refuse(`the call of ${name} lacks its semicolon`, 'Add one after its ")".');
  if (role === 'new' && sub !== 'vcl_init' && sub?.startsWith('vcl_'))
    refuse(`an object is made in ${sub}`, 'Move it to vcl_init.');
  if (!isImported && name.startsWith(`${from.alias}.`))
    refuse(`${from.module} is not imported yet`, 'Move its import above this line.');
}

/** With its ";", or for a condition, with the "{" that follows. */
function statementAround(pieces: readonly Piece[], index: number): readonly Piece[] {
  let [start, end] = [index, index];
  while (start > 0 && !STATEMENT_BOUNDS.includes(pieces[start - 1].kind)) start--;
  while (end < pieces.length - 1 && !STATEMENT_BOUNDS.includes(pieces[end].kind)) end++;
  return pieces.slice(start, end + 1);
}

function asStatement(statement: readonly Piece[]): string[] {
  // A second `new` would declare its name again.
  if (statement.at(-1)!.kind !== '{')
    return statement[0].text === 'new' ? [] : [spelled(statement)];
  return [`if ${spelled(statement.slice(statement.findIndex(({ kind }) => kind === '(')))}}`];
}

/** Other arguments may be words that only the module knows, or values that have no text. */
function isText(list: readonly Piece[]): boolean {
  const isVariable = startsWith(list, 0, null, '.') && VARIABLE_ROOTS.test(list[0].text);
  const isJoined = list[0]?.kind === 'CSTR' && list.length > 1;
  return isJoined || (isVariable && !['hash', 'body'].includes(list[2]?.text));
}
