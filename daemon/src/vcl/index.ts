export { BUILTIN_VCL } from './builtin.js';
export { compileVcl, type CompileOptions } from './compile.js';
export type * from './compiled-vcl.js';
export * from './regex/regex.js';
export * from './runtime/context.js';
export * from './runtime/failure.js';
export * from './runtime/testable-random.js';
export * from './runtime/vcl.js';
export type { Action, ActionOf, Subroutine } from './subroutines.js';
