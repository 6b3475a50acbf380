import type { Bytes } from '../base/bytes.js';
import { check } from './check.js';
import type { CompileOptions } from './compile-options.js';
import type { CompiledVcl, CompileResult } from './compiled-vcl.js';
import { generate } from './generate/program.js';
import { parseProgram } from './parse/program.js';
import { CompileError } from './source/diagnostics.js';
import { readProgram } from './source/includes.js';
import { Unit } from './unit.js';

export interface MainSource {
  readonly name: Bytes;
  readonly text?: Bytes;
}

function build(main: MainSource, unit: Unit): CompiledVcl {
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

/**
 * Without `text`, `name` is a file, which is looked for on `vcl_path`
 * unless it is absolute.
 */
export function compileVcl(main: MainSource, options: CompileOptions): CompileResult {
  const unit = new Unit(options);
  try {
    const vcl = build(main, unit);
    return { ok: true, vcl, messages: unit.warnings };
  } catch (error) {
    if (!(error instanceof CompileError)) throw error;
    return { ok: false, messages: unit.warnings + error.message };
  }
}
