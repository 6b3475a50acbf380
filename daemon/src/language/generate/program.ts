import type { CompiledVcl } from '../compiled-vcl.js';
import type { Unit } from '../unit.js';
import { Bindings, functionOf } from './bindings.js';
import { StatementWriter } from './statements.js';

/**
 * The body of a function that takes a `Linker` called `link`, and returns the built-in
 * subroutines. No name in it comes from the VCL, and all text goes through `quoted`.
 */
export function generate(unit: Unit): Pick<CompiledVcl, 'code' | 'tracePoints'> {
  const bindings = new Bindings();
  const writer = new StatementWriter(unit, bindings);
  const entries: string[] = [];
  for (const procedure of unit.procedures.values()) {
    writer.procedure(procedure);
    if (procedure.builtIn) entries.push(`  ${procedure.builtIn}: ${functionOf(procedure.symbol)},`);
  }
  const lines = ['"use strict";'].concat(
    bindings.declarations,
    writer.lines,
    'return {',
    entries,
    '};\n',
  );
  return { code: lines.join('\n'), tracePoints: writer.tracePoints };
}
