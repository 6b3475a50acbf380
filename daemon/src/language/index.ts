export { BUILTIN_VCL } from './builtin.js';
export { compileVcl, type MainSource } from './compile.js';
export type { CompileOptions } from './compile-options.js';
export type * from './compiled-vcl.js';
export { Vcl, VclLoadError } from './runtime/vcl.js';
