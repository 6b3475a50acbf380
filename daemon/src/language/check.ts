/** What can only be judged once the whole VCL is read: who names and who calls what. */
import { LIMITS } from './limits.js';
import { across, at, reject, withNote } from './source/diagnostics.js';
import {
  bitOf,
  maskOf,
  maskOfAction,
  RETURNS,
  type Subroutine,
  type SubroutineMask,
} from '../facts/tables/vcl-subroutines.js';
import type { Declared } from './symbols.js';
import type { Procedure } from './tree.js';
import type { Unit } from './unit.js';

function definitionOf({ definedAt }: Declared): string {
  return definedAt ? at(definedAt) : '';
}

function checkReferences(unit: Unit): void {
  const { declared } = unit.symbols;
  for (const { kind, name, definedAt, firstReference } of declared) {
    if (!definedAt && firstReference) {
      reject(`Undefined ${kind} ${name}, first reference:\n${at(firstReference)}`);
    }
  }
  for (const symbol of declared) {
    const { kind, name, firstReference } = symbol;
    const isUsedImplicitly =
      kind === 'instance' || symbol === unit.defaultBackend || unit.procedures.get(symbol)?.builtIn;
    if (firstReference || isUsedImplicitly) continue;
    const message = `Unused ${kind} ${name}, defined:\n${definitionOf(symbol)}`;
    if (unit.options.parameters.vcc_feature.err_unref) reject(message);
    unit.warn(message);
  }
}

/** Visits each procedure that `root` reaches, once, and names the calls that led to an error. */
function walk(unit: Unit, root: Procedure, visit: (procedure: Procedure) => void): void {
  const visited = new Set<Procedure>();
  const enter = (procedure: Procedure): void => {
    visited.add(procedure);
    visit(procedure);
    for (const { callee, token } of procedure.calls) {
      const next = unit.procedures.get(callee);
      if (!next || visited.has(next)) continue;
      withNote(
        () => enter(next),
        () => `\n...called from "${procedure.symbol.name}"\n${at(token)}`,
      );
    }
  };
  enter(root);
}

/** Refuses recursion, and gives each procedure the traits of those that it calls. */
class CallGraph {
  private readonly open = new Set<Procedure>();
  private readonly heights = new Map<Procedure, number>();

  constructor(private readonly unit: Unit) {}

  summarize(procedure: Procedure): number {
    const known = this.heights.get(procedure);
    if (known !== undefined) return known;
    const { symbol } = procedure;
    if (this.open.has(procedure)) {
      reject(
        `Subroutine recurses on\n${definitionOf(symbol)}` +
          `Subroutine recursion on "${symbol.name}" is not allowed.\n`,
      );
    }
    this.open.add(procedure);
    this.limitDepth(this.open.size, symbol);
    const height = this.summarizeCalls(procedure);
    this.limitDepth(height, symbol);
    this.open.delete(procedure);
    this.heights.set(procedure, height);
    return height;
  }

  private summarizeCalls(procedure: Procedure): number {
    let height = 1;
    procedure.returnsAction = procedure.returns.size > 0;
    procedure.mask = ownMask(procedure);
    for (const { callee, token } of procedure.calls) {
      const next = this.unit.procedures.get(callee);
      if (!next) continue;
      const below = withNote(
        () => this.summarize(next),
        () => `\n...called from "${procedure.symbol.name}"\n${at(token)}`,
      );
      height = Math.max(height, below + 1);
      procedure.suspends ||= next.suspends;
      procedure.returnsAction ||= next.returnsAction;
      procedure.mask &= next.mask;
    }
    return height;
  }

  private limitDepth(depth: number, symbol: Declared): void {
    if (depth <= LIMITS.callDepth) return;
    reject(`Calls are nested more than ${LIMITS.callDepth} deep in\n${definitionOf(symbol)}`);
  }
}

function ownMask({ uses, returns }: Procedure): SubroutineMask {
  let mask = uses.reduce((all, use) => all & use.mask, maskOf(['all']));
  for (const action of returns.keys()) mask &= maskOfAction(action);
  return mask;
}

function checkReturns(procedure: Procedure, subroutine: Subroutine): void {
  for (const [action, token] of procedure.returns) {
    if (maskOfAction(action) & bitOf(subroutine)) continue;
    const { symbol } = procedure;
    reject(
      `Invalid return "${action}"\n${at(token)}\n...in subroutine "${symbol.name}"\n${definitionOf(symbol)}`,
    );
  }
}

function checkUses(procedure: Procedure, subroutine: Subroutine): void {
  const use = procedure.uses.find(({ mask }) => !(mask & bitOf(subroutine)));
  if (!use) return;
  const problem = `${across(use.first, use.last)}${use.complaint}`;
  // Varnish says only this of an `unset`, wherever it stands.
  const also = use.refusal?.endsWith('unset') ? `${use.refusal}.\n` : '';
  if (procedure.builtIn === subroutine)
    reject(`${problem} in subroutine 'vcl_${subroutine}'.\n${also}`);
  const { symbol } = procedure;
  reject(
    `${problem} from subroutine 'vcl_${subroutine}'.\n${also}\n...in subroutine "${symbol.name}"\n${definitionOf(symbol)}`,
  );
}

/** Finds out why a procedure cannot run where it does. */
function explain(unit: Unit, root: Procedure, subroutine: Subroutine): void {
  const whichIs = `\n...which is the "vcl_${subroutine}" subroutine\n`;
  const legal = RETURNS[subroutine].map((action) => `"${action}"`).join(' ');
  withNote(
    () => walk(unit, root, (procedure) => checkReturns(procedure, subroutine)),
    () => `${whichIs}Legal returns are: ${legal}\n`,
  );
  checkUses(root, subroutine);
  withNote(
    () => walk(unit, root, (procedure) => checkUses(procedure, subroutine)),
    () => whichIs,
  );
}

export function check(unit: Unit): void {
  checkReferences(unit);
  const procedures = [...unit.procedures.values()];
  const graph = new CallGraph(unit);
  for (const procedure of procedures) graph.summarize(procedure);
  for (const procedure of procedures) {
    const { builtIn, mask } = procedure;
    if (builtIn && !(mask & bitOf(builtIn))) explain(unit, procedure, builtIn);
  }
  const refused = procedures.flatMap(({ uses }) => uses).find(({ refusal }) => refusal);
  if (refused) reject(`${across(refused.first, refused.last)}${refused.refusal}.\n`);
  const impossible = procedures.find(({ mask }) => mask === 0);
  if (impossible) {
    reject(
      `Impossible Subroutine\n${definitionOf(impossible.symbol)}` +
        'No built-in subroutine allows all that it does.\n',
    );
  }
  if (!unit.defaultBackend) {
    reject('No backends or directors found in VCL program, at least one is necessary.\n');
  }
}
