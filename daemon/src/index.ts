// The daemon's public entry: all that the runner may import.
import type { Host, Program } from './host/index.js';

export * from './host/index.js';
export * from './host/node/index.js';
export * from './cli/index.js';
export * from './telemetry/index.js';
export * from './once.js';
export * from './version.js';
export { matchesGlob } from './vcl/glob.js';
export { LIMITS as VCL_LIMITS } from './vcl/limits.js';
export { CompileError as VclCompileError } from './vcl/source/diagnostics.js';
export { tokenize as tokenizeVcl } from './vcl/source/lexer.js';
export { expandGlob } from './vcl/source/search-path.js';
export type { Token as VclToken } from './vcl/source/token.js';
export { COUNTERS } from './tables/counters.js';
export { DURATION_UNITS } from './vcl/types.js';
export { BUNDLED_MODULE_NAMES } from './vmods/names.js';
export { authorOfUncaught } from './vmods/user-code.js';

/** The daemon itself, for the simulator. Loading it would slow the start of every real run. */
export async function loadPrograms(): Promise<Record<Program, (host: Host) => void>> {
  const { runManager } = await import('./manager/index.js');
  const { runWorker } = await import('./worker/control/index.js');
  return { vtcd: runManager, 'vtcd-worker': runWorker };
}

/** The compiler alone, for `vtc check`. It brings every module with it. */
export async function loadVclCompiler(): Promise<{
  compileVcl: typeof import('./vcl/compile.js').compileVcl;
  createParameters: typeof import('./tables/parameters.js').createParameters;
}> {
  const { compileVcl } = await import('./vcl/compile.js');
  const { createParameters } = await import('./tables/parameters.js');
  return { compileVcl, createParameters };
}
