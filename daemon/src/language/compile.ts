import { check } from './check.js';
import type { CompileOptions, VclOrigin } from './compile-options.js';
import type { CompiledVcl, CompileResult } from './compiled-vcl.js';
import { generate } from './generate/program.js';
import { parseProgram } from './parse/program.js';
import { CompileError } from './source/diagnostics.js';
import { readProgram } from './source/includes.js';
import { Unit } from './unit.js';

function build(main: VclOrigin, unit: Unit): CompiledVcl {
  const { sources, tokens } = readProgram(main, unit.options);
  parseProgram(tokens, unit);
  check(unit);
  const defaultProbe = unit.probes.get('default');
  return {
    version: 1,
    syntax: unit.syntax,
    sources: sources.map(({ name, text }) => ({ name, text })),
    modules: [...unit.modules.keys()],
    userModules: unit.userModules,
    labels: [...unit.labels],
    backends: unit.backends.map((backend) => ({
      ...backend,
      probe: backend.probe ?? defaultProbe,
    })),
    defaultBackend: unit.defaultBackend?.name ?? '',
    probes: [...unit.probes],
    acls: unit.acls,
    ...generate(unit),
  };
}

export function compileVcl(main: VclOrigin, options: CompileOptions): CompileResult {
  const unit = new Unit(options);
  try {
    const vcl = build(main, unit);
    return { ok: true, vcl, messages: unit.warnings };
  } catch (error) {
    if (!(error instanceof CompileError)) throw error;
    return { ok: false, messages: unit.warnings + error.message };
  }
}
