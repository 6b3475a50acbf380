// The daemon's public entry: all that the runner may import.
import type { Host, Program } from './base/host/index.js';
import type { CompileOptions, CompileResult, VclOrigin } from './language/index.js';

export * from './base/host/index.js';
export * from './base/host/node/index.js';
export * from './facts/cli/index.js';
export * from './facts/telemetry/index.js';
export * from './base/bytes.js';
export * from './base/once.js';
export * from './base/version.js';
export * from './base/regex/regex.js';
export { globMatcher, matchesGlob, matchesStars } from './base/glob.js';
export { LIMITS as VCL_LIMITS } from './language/limits.js';
export { CompileError as VclCompileError } from './language/source/diagnostics.js';
export { tokenize as tokenizeVcl } from './language/source/lexer.js';
export { expandGlob } from './base/search-path.js';
export type { Token as VclToken } from './language/source/token.js';
export { COUNTERS } from './facts/tables/counters.js';
export { DURATION_UNITS } from './facts/tables/vcl-types.js';
export { BUNDLED_MODULE_NAMES } from './vocabulary/vmods/bundled.js';
export { authorOfUncaught } from './vocabulary/vmods/user-code.js';

/** The daemon itself, for the simulator. Loading it would slow the start of every real run. */
export async function loadPrograms(): Promise<Record<Program, (host: Host) => void>> {
  const { runManager } = await import('./programs/manager/index.js');
  const { runWorker } = await import('./programs/worker/index.js');
  return { vtcd: runManager, 'vtcd-worker': runWorker };
}

/** The compiler alone, for `vtc check`. It brings every module with it. */
export async function loadVclCompiler(): Promise<{
  compileVcl: (main: VclOrigin, options: Omit<CompileOptions, 'modules'>) => CompileResult;
  createParameters: typeof import('./facts/tables/parameters.js').createParameters;
}> {
  const { compileVcl } = await import('./language/compile.js');
  const { MODULES } = await import('./vocabulary/vmods/registry.js');
  const { createParameters } = await import('./facts/tables/parameters.js');
  return {
    compileVcl: (main, options) => compileVcl(main, { ...options, modules: MODULES }),
    createParameters,
  };
}
