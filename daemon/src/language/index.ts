export { BUILTIN_VCL } from './builtin.js';
export { compileVcl, type CompileOptions } from './compile.js';
export type * from './compiled-vcl.js';
export * from '../base/regex/regex.js';
export * from '../transaction/vcl-context.js';
export * from '../transaction/vcl-failure.js';
export * from '../base/testable-random.js';
export * from './runtime/vcl.js';
export type { Action, ActionOf, Subroutine } from '../facts/tables/vcl-subroutines.js';
